// The Point Cloud Library's PCD format.

#include <lzf.h>

#include <map>
#include <memory>

#include "absl/strings/str_format.h"
#include "core/status_macros.h"
#include "formats/maps/binary.h"
#include "formats/maps/formats.h"
#include "formats/text/disk.h"
#include "formats/text/numbers.h"
#include "formats/text/values.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

struct PcdField {
  std::string name;
  ScalarType type;
  std::uint64_t count = 1;
};

struct PcdHeader {
  std::vector<PcdField> fields;
  std::uint64_t points = 0;
  std::string encoding;
};

// Where x, y and z lie within one point, counted in bytes or in words of text.
struct PcdLayout {
  std::array<std::uint64_t, 3> offsets{};
  std::array<ScalarType, 3> types;
  std::uint64_t stride = 0;
};

struct PcdLine {
  std::string place;
  std::vector<std::string> values;
};
using PcdLines = std::map<std::string, PcdLine>;

// Keeps products of the header's numbers far from overflow.
absl::StatusOr<std::uint64_t> PcdNumber(const PcdLine& line, std::size_t index, std::uint64_t max) {
  std::uint64_t value = 0;
  RETURN_IF_FAILED(At(line.place, ParseValue(line.values[index], value)));
  if (value > max) return Invalid(line.place, ": ", value, " is more than any real file holds");
  return value;
}

absl::StatusOr<std::vector<PcdField>> ReadPcdFields(const PcdLines& lines) {
  const auto names = lines.find("fields");
  if (names == lines.end()) return Invalid("the header has no FIELDS line");
  std::vector<PcdField> fields;
  for (const std::string& name : names->second.values) fields.push_back({name});
  for (const std::string_view axis : {"x", "y", "z"}) {
    const auto count = std::count(names->second.values.begin(), names->second.values.end(), axis);
    if (count == 1) continue;
    return Invalid(names->second.place, ": FIELDS must have ", axis, " once, not ", count,
                   " times");
  }
  for (const auto& [key, line] : lines) {
    if (key != "size" && key != "type" && key != "count") continue;
    if (line.values.size() != fields.size()) {
      return Invalid(line.place, ": it has ", line.values.size(), " values for ", fields.size(),
                     " fields");
    }
    for (std::size_t i = 0; i < fields.size(); ++i) {
      if (key == "type") {
        fields[i].type.kind = line.values[i].size() == 1 ? line.values[i][0] : '?';
      } else if (key == "size") {
        ASSIGN_OR_FAIL(fields[i].type.size, PcdNumber(line, i, 256));
      } else {
        ASSIGN_OR_FAIL(fields[i].count, PcdNumber(line, i, 1 << 20));
      }
    }
  }
  return fields;
}

absl::StatusOr<std::uint64_t> ReadPcdPointCount(const PcdLines& lines) {
  std::map<std::string, std::uint64_t> numbers = {{"height", 1}};
  for (const auto& [key, line] : lines) {
    if (key != "width" && key != "height" && key != "points") continue;
    ASSIGN_OR_FAIL(numbers[key], PcdNumber(line, 0, 0xFFFFFFFF));
  }
  if (!numbers.contains("width")) {
    if (!numbers.contains("points")) return Invalid("the header has neither POINTS nor WIDTH");
    return numbers["points"];
  }
  const std::uint64_t grid = numbers["width"] * numbers["height"];
  if (!numbers.contains("points") || numbers["points"] == grid) return grid;
  if (grid == 0) return numbers["points"];  // Some writers never fill in the grid.
  return Invalid(lines.at("points").place, ": POINTS ", numbers["points"], " is not WIDTH ",
                 numbers["width"], " times HEIGHT ", numbers["height"]);
}

absl::StatusOr<PcdHeader> ReadPcdHeader(Lines& lines) {
  const std::vector<std::string> keys = {"version", "fields", "size",      "type",   "count",
                                         "width",   "height", "viewpoint", "points", "data"};
  PcdLines found;
  std::vector<std::string> words;
  while (!found.contains("data")) {
    RETURN_IF_FAILED(NextHeaderLine(lines, "DATA", words));
    const std::string key = words[0] == "columns" ? "fields" : words[0];
    if (std::find(keys.begin(), keys.end(), key) == keys.end()) {
      return Invalid(lines.place(), ": ", Quote(key), " does not belong in a PCD header");
    }
    if (words.size() == 1) return Invalid(lines.place(), ": ", key, " has no value");
    if (!found.emplace(key, PcdLine{lines.place(), {words.begin() + 1, words.end()}}).second) {
      return Invalid(lines.place(), ": ", key, " is given twice");
    }
  }
  PcdHeader header{.encoding = words[1]};
  ASSIGN_OR_FAIL(header.fields, ReadPcdFields(found));
  ASSIGN_OR_FAIL(header.points, ReadPcdPointCount(found));
  return header;
}

absl::StatusOr<PcdLayout> LayOutPcd(const std::vector<PcdField>& fields, bool in_words) {
  PcdLayout layout;
  for (const PcdField& field : fields) {
    if (field.name == "x" || field.name == "y" || field.name == "z") {
      if (!field.type.IsReadable() || field.count != 1) {
        return Invalid("the header's SIZE, TYPE and COUNT do not make ", field.name, " one number");
      }
      layout.offsets[field.name[0] - 'x'] = layout.stride;
      layout.types[field.name[0] - 'x'] = field.type;
    }
    layout.stride += field.count * (in_words ? 1 : field.type.size);
  }
  return layout;
}

absl::Status RefusePcdCount(std::string_view place, std::uint64_t claimed, std::uint64_t held) {
  return Invalid(place, ": the header claims ", claimed, " points, but the file holds ", held,
                 held < claimed ? "; it may be cut short" : "");
}

bool IsPcdRow(std::string_view line) { return !Trim(line).empty() && Trim(line)[0] != '#'; }

absl::Status ReadPcdText(const PcdHeader& header, Lines lines, std::vector<Vec3>& points) {
  ASSIGN_OR_FAIL(const PcdLayout layout, LayOutPcd(header.fields, /*in_words=*/true));
  Lines counter = lines;
  std::uint64_t rows = 0;
  while (const auto line = counter.Next()) rows += IsPcdRow(*line) ? 1 : 0;
  if (rows != header.points) return RefusePcdCount(counter.place(), header.points, rows);

  NumberReader numbers;
  while (const auto line = lines.Next()) {
    if (!IsPcdRow(*line)) continue;
    std::array<std::string_view, 3> words;
    std::uint64_t count = 0;
    for (std::string_view rest = Trim(*line); !rest.empty(); ++count) {
      const std::string_view word = TakeWord(rest);
      for (int axis = 0; axis < 3; ++axis) {
        if (layout.offsets[axis] == count) words[axis] = word;
      }
    }
    if (count != layout.stride) {
      return Invalid(lines.place(), ": it has ", count, " values, but the header names ",
                     layout.stride, lines.ended() ? "" : "; the file may be cut short");
    }
    Vec3 point;
    for (int axis = 0; axis < 3; ++axis) {
      const absl::StatusOr<double> value = numbers.Read(words[axis], lines.number());
      if (!value.ok()) return At(lines.place(), value.status());
      point[axis] = *value;
    }
    if (point.allFinite()) points.push_back(point);
  }
  return numbers.Finish();
}

// `by_field` says that all the values of one field stand together, not those of one point.
void ReadPcdValues(const char* data, const PcdLayout& layout, std::uint64_t count, bool by_field,
                   std::vector<Vec3>& points) {
  points.reserve(count);
  for (std::uint64_t i = 0; i < count; ++i) {
    Vec3 point;
    for (int axis = 0; axis < 3; ++axis) {
      const ScalarType& type = layout.types[axis];
      point[axis] = type.Read(data + (by_field ? layout.offsets[axis] * count + i * type.size
                                               : layout.offsets[axis] + i * layout.stride));
    }
    if (point.allFinite()) points.push_back(point);
  }
}

absl::Status ReadPcdBinary(const PcdHeader& header, std::string_view body, std::string_view end,
                           std::vector<Vec3>& points) {
  ASSIGN_OR_FAIL(const PcdLayout layout, LayOutPcd(header.fields, /*in_words=*/false));
  const std::uint64_t held = body.size() / layout.stride;
  if (held < header.points) return RefusePcdCount(end, header.points, held);
  if (const auto extra = body.substr(header.points * layout.stride); !IsPadding(extra)) {
    return Invalid(end, ": the file has ", extra.size(), " bytes more than the ", header.points,
                   " points that the header claims");
  }
  ReadPcdValues(body.data(), layout, header.points, /*by_field=*/false, points);
  return absl::OkStatus();
}

absl::Status ReadPcdCompressed(PcdHeader header, std::string_view body, std::string_view end,
                               std::vector<Vec3>& points) {
  constexpr std::uint64_t kMaxLzfRatio = 88;  // Three bytes give 264 at the most.
  if (header.points == 0 && IsPadding(body)) return absl::OkStatus();
  if (body.size() < 8 || Load<std::uint32_t>(body.data()) > body.size() - 8) {
    return Invalid(end, ": the compressed points are cut short");
  }
  const std::uint64_t packed = Load<std::uint32_t>(body.data());
  const std::uint64_t unpacked = Load<std::uint32_t>(body.data() + 4);
  ASSIGN_OR_FAIL(PcdLayout layout, LayOutPcd(header.fields, /*in_words=*/false));
  const auto fits = [&] {
    return unpacked % layout.stride == 0 && unpacked / layout.stride == header.points;
  };
  const std::uint64_t held = unpacked / layout.stride;
  if (!fits()) {  // PCL leaves padding out of the data.
    std::erase_if(header.fields, [](const PcdField& field) { return field.name == "_"; });
    ASSIGN_OR_FAIL(layout, LayOutPcd(header.fields, /*in_words=*/false));
  }
  if (!fits()) return RefusePcdCount("the compressed block", header.points, held);
  if (unpacked > packed * kMaxLzfRatio) {
    return Invalid("the compressed block: its ", packed, " bytes cannot hold the ", header.points,
                   " points that the header claims");
  }
  if (unpacked == 0) return absl::OkStatus();
  // Not zeroed, so that a damaged block costs no more memory than it fills.
  const auto data = std::make_unique_for_overwrite<char[]>(unpacked);
  // liblzf reads one byte past a block that ends within a back reference.
  const std::string block(body.substr(8, packed));
  if (lzf_decompress(block.c_str(), packed, data.get(), unpacked) != unpacked) {
    return Invalid("the compressed block: it is damaged");
  }
  ReadPcdValues(data.get(), layout, header.points, /*by_field=*/true, points);
  return absl::OkStatus();
}

template <typename Scalar>
void AppendPcdPoints(std::span<const Vec3> points, std::string& bytes) {
  for (const Vec3& point : points) {
    for (const double value : point) {
      const auto scalar = static_cast<Scalar>(value);
      const auto little =
          Load<std::array<char, sizeof scalar>>(reinterpret_cast<const char*>(&scalar));
      bytes.append(little.data(), little.size());
    }
  }
}

}  // namespace

absl::StatusOr<MapFile> ParsePcd(std::string_view bytes) {
  Lines lines(bytes);
  ASSIGN_OR_FAIL(const PcdHeader header, ReadPcdHeader(lines));
  MapFile map{.format = "PCD " + header.encoding};
  const std::string end = "byte " + std::to_string(bytes.size());
  if (header.encoding == "ascii") {
    RETURN_IF_FAILED(ReadPcdText(header, lines, map.points));
  } else if (header.encoding == "binary") {
    RETURN_IF_FAILED(ReadPcdBinary(header, lines.rest(), end, map.points));
  } else if (header.encoding == "binary_compressed") {
    RETURN_IF_FAILED(ReadPcdCompressed(header, lines.rest(), end, map.points));
  } else {
    return Invalid(lines.place(), ": DATA ", Quote(header.encoding),
                   " is not ascii, binary or binary_compressed");
  }
  return map;
}

absl::Status WritePcd(const std::filesystem::path& path, std::span<const Vec3> points) {
  constexpr double kMaxFloatM = 2048;  // Below this, a float is off by 0.06 mm at the most.
  const bool wide = std::any_of(points.begin(), points.end(), [](const Vec3& point) {
    return point.cwiseAbs().maxCoeff() >= kMaxFloatM;
  });
  std::string bytes = absl::StrFormat(
      "# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\nFIELDS x y z\nSIZE %s\nTYPE F F F\n"
      "COUNT 1 1 1\nWIDTH %d\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS %d\nDATA binary\n",
      wide ? "8 8 8" : "4 4 4", points.size(), points.size());
  (wide ? AppendPcdPoints<double> : AppendPcdPoints<float>)(points, bytes);
  return WriteFile(path, bytes);
}

}  // namespace spanwise::files
