#include "client/scenario/keys.h"

#include <algorithm>

#include "formats/text/words.h"

namespace spanwise::scenario {

const toml::node* Keys::Find(const std::string& key) {
  known_.push_back(key);
  return table_.get(key);
}

void Keys::Note(const std::string& key, const absl::Status& status) {
  if (status.ok()) return;
  const toml::node* node = table_.get(key);
  status_.Update(node == nullptr ? files::At(place(), status)
                                 : files::At(files::PlaceOf(*node) + ": " + key, status));
}

void Keys::Require(const std::string& key, bool found) {
  if (!found) Note(key, files::Invalid(key, " is missing"));
}

void Keys::CheckRange(const std::string& key, std::optional<double> value, double low,
                      double high) {
  if (value && (*value < low || *value > high)) {
    Note(key, files::Invalid(*value, " must be from ", low, " to ", high));
  }
}

bool Keys::GetVector(const std::string& key, Vec3& target, double low, double high) {
  if (!Get(key, target)) return false;
  for (const double value : target) CheckRange(key, value, low, high);
  return true;
}

bool Keys::GetPoints(const std::string& key, std::vector<Vec3>& target) {
  const toml::node* node = Find(key);
  if (node == nullptr) return false;
  target.clear();
  const auto add = [&](const toml::node& point) {
    Note(key, files::ParseValue(files::ValueText(point), target.emplace_back(Vec3::Zero())));
  };
  const toml::array* list = node->as_array();
  if (list != nullptr && (list->empty() || list->front().is_array())) {
    for (const toml::node& point : *list) add(point);
  } else {
    add(*node);
  }
  return true;
}

bool Keys::GetNumbers(const std::string& key, std::vector<double>& target) {
  std::vector<std::string> words;
  if (!GetWords(key, {}, words)) return false;
  target.clear();
  for (const std::string& word : words) Note(key, files::ParseValue(word, target.emplace_back()));
  return true;
}

bool Keys::GetWords(const std::string& key, const std::vector<std::string>& known,
                    std::vector<std::string>& target) {
  const toml::node* node = Find(key);
  if (node == nullptr) return false;
  target.clear();
  if (const toml::array* list = node->as_array()) {
    for (const toml::node& word : *list) target.push_back(files::ValueText(word));
  } else {
    target.push_back(files::ValueText(*node));
  }
  if (known.empty()) return true;
  for (std::string& word : target) {
    word = files::Lower(word);
    if (std::find(known.begin(), known.end(), word) != known.end()) continue;
    Note(key, files::Invalid("unknown word ", files::Quote(word), "; the nearest is ",
                             files::Nearest(word, known)));
  }
  return true;
}

std::optional<int> Keys::GetChoice(const std::string& key, const std::vector<std::string>& known) {
  std::vector<std::string> words;
  if (!GetWords(key, known, words)) return std::nullopt;
  if (words.size() != 1) Note(key, files::Invalid("it must be one word"));
  if (!ok()) return std::nullopt;
  return static_cast<int>(std::find(known.begin(), known.end(), words[0]) - known.begin());
}

const toml::table* Keys::GetTable(const std::string& key) {
  const toml::node* node = Find(key);
  if (node == nullptr) return nullptr;
  if (!node->is_table()) Note(key, files::Invalid("it must be a table, as in [", key, "]"));
  return node->as_table();
}

void Keys::ForTable(const std::string& key, const std::function<void(Keys&)>& read) {
  const toml::table none;
  const toml::table* table = GetTable(key);
  Keys keys(table != nullptr ? *table : none, status_);
  read(keys);
  keys.RefuseUnknown();
}

void Keys::ForEachTable(const std::string& key, const std::function<void(Keys&)>& read) {
  const toml::node* node = Find(key);
  if (node == nullptr) return;
  if (!node->is_array_of_tables()) {
    return Note(key, files::Invalid("it must be a list of tables, as in [[", key, "]]"));
  }
  for (const toml::node& item : *node->as_array()) {
    Keys keys(*item.as_table(), status_);
    read(keys);
    keys.RefuseUnknown();
  }
}

void Keys::RefuseUnknown() {
  for (const auto& [name, node] : table_) {
    if (std::find(known_.begin(), known_.end(), name.str()) != known_.end()) continue;
    status_.Update(files::Invalid(files::PlaceOf(node), ": unknown key ", files::Quote(name.str()),
                                  "; the nearest is ", files::Nearest(name.str(), known_)));
  }
}

}  // namespace spanwise::scenario
