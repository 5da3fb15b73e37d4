// Reads the keys of a TOML table, and refuses those that nothing asks for.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "formats/settings/toml.h"
#include "formats/text/values.h"

namespace spanwise::scenario {

// Each Get leaves its target alone if the key is absent, and returns whether it was there. The
// first fault goes to the status given at construction, with its line.
class Keys {
 public:
  Keys(const toml::table& table, absl::Status& status) : table_(table), status_(status) {}

  template <typename T>
  bool Get(const std::string& key, T& target) {
    const toml::node* node = Find(key);
    if (node != nullptr) Note(key, files::ParseValue(files::ValueText(*node), target));
    return node != nullptr;
  }
  // A number within bounds.
  template <typename T>
  bool Get(const std::string& key, T& target, double low, double high) {
    if (!Get(key, target)) return false;
    CheckRange(key, target, low, high);
    return true;
  }
  // A vector whose components are all within bounds.
  bool GetVector(const std::string& key, Vec3& target, double low = -kMaxCoordinateM,
                 double high = kMaxCoordinateM);
  // One point, or a list of them.
  bool GetPoints(const std::string& key, std::vector<Vec3>& target);
  // One number, or a list of them.
  bool GetNumbers(const std::string& key, std::vector<double>& target);
  // One word, or a list of them. Each must be in `known`, in any letter case, unless that is empty.
  bool GetWords(const std::string& key, const std::vector<std::string>& known,
                std::vector<std::string>& target);
  // The index of the word in `known`.
  std::optional<int> GetChoice(const std::string& key, const std::vector<std::string>& known);

  // Calls `read` on the table of that name, or on each of an array of tables.
  void ForTable(const std::string& key, const std::function<void(Keys&)>& read);
  void ForEachTable(const std::string& key, const std::function<void(Keys&)>& read);
  const toml::table* GetTable(const std::string& key);

  // Notes that `key` is missing unless `found`.
  void Require(const std::string& key, bool found);
  void Note(const std::string& key, const absl::Status& status);
  void RefuseUnknown();

  bool ok() const { return status_.ok(); }
  std::string place() const { return files::PlaceOf(table_); }

 private:
  const toml::node* Find(const std::string& key);
  void CheckRange(const std::string& key, std::optional<double> value, double low, double high);

  const toml::table& table_;
  absl::Status& status_;
  std::vector<std::string> known_;
};

}  // namespace spanwise::scenario
