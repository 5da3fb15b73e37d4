// The Stanford polygon format.

#include <cmath>
#include <map>

#include "core/status_macros.h"
#include "formats/maps/binary.h"
#include "formats/maps/formats.h"
#include "formats/maps/polygon.h"
#include "formats/text/numbers.h"
#include "formats/text/values.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

struct PlyProperty {
  std::string name;
  ScalarType type;
  std::optional<ScalarType> length_type;  // Set for a list.
  int axis = -1;                          // Set for a vertex's x, y and z.
  bool is_corners = false;                // Set for the indices of a face or a strip.
};

struct PlyElement {
  std::string name;
  std::uint64_t count = 0;
  std::vector<PlyProperty> properties;
};

struct PlyHeader {
  std::string encoding;
  std::vector<PlyElement> elements;
  std::uint64_t vertex_count = 0;
};

struct PlyMesh {
  std::vector<Vec3> vertices;          // Finite or not.
  std::vector<std::uint32_t> corners;  // Of all faces, each followed by kEndOfFace.
};
constexpr std::uint32_t kEndOfFace = 0xFFFFFFFF;

absl::StatusOr<ScalarType> PlyType(const std::string& name) {
  static const std::map<std::string, ScalarType> types = {
      {"char", {'i', 1}},  {"int8", {'i', 1}},    {"uchar", {'u', 1}},  {"uint8", {'u', 1}},
      {"short", {'i', 2}}, {"int16", {'i', 2}},   {"ushort", {'u', 2}}, {"uint16", {'u', 2}},
      {"int", {'i', 4}},   {"int32", {'i', 4}},   {"uint", {'u', 4}},   {"uint32", {'u', 4}},
      {"float", {'f', 4}}, {"float32", {'f', 4}}, {"double", {'f', 8}}, {"float64", {'f', 8}},
      {"int64", {'i', 8}}, {"uint64", {'u', 8}}};
  const auto found = types.find(name);
  if (found == types.end()) return Invalid(Quote(name), " is not a PLY type");
  return found->second;
}

absl::Status AddPlyHeaderLine(const std::vector<std::string>& words, PlyHeader& header) {
  const std::string& key = words[0];
  if (key == "format" && words.size() >= 2) {
    header.encoding = words[1];
  } else if (key == "element" && words.size() == 3) {
    return ParseValue(words[2], header.elements.emplace_back(PlyElement{words[1]}).count);
  } else if (key == "property" && !header.elements.empty() &&
             (words.size() == 3 || (words.size() == 5 && words[1] == "list"))) {
    PlyProperty& property = header.elements.back().properties.emplace_back();
    property.name = words.back();
    ASSIGN_OR_FAIL(property.type, PlyType(words[words.size() - 2]));
    if (words.size() == 5) {
      ASSIGN_OR_FAIL(property.length_type, PlyType(words[2]));
    }
  } else if (key != "ply" && key != "comment" && key != "obj_info" && key != "end_header") {
    return Invalid("this ", Quote(key), " line does not belong in a PLY header");
  }
  return absl::OkStatus();
}

// Marks the properties that the map is made of.
absl::Status AssignPlyRoles(PlyHeader& header) {
  std::array<int, 3> axes{};
  for (PlyElement& element : header.elements) {
    const bool has_faces = element.name == "face" || element.name == "tristrips";
    int corner_lists = 0;
    for (PlyProperty& property : element.properties) {
      const std::string& name = property.name;
      if (element.name == "vertex" && !property.length_type &&
          (name == "x" || name == "y" || name == "z")) {
        property.axis = name[0] - 'x';
        ++axes[property.axis];
        header.vertex_count = element.count;
      }
      property.is_corners = has_faces && property.length_type && name.starts_with("vertex_ind");
      corner_lists += property.is_corners ? 1 : 0;
    }
    if (has_faces && element.count > 0 && corner_lists != 1) {
      return Invalid("the header's ", element.name, " element must have one list vertex_indices");
    }
  }
  const auto is_vertex = [](const PlyElement& element) { return element.name == "vertex"; };
  if (axes != std::array{1, 1, 1} ||
      std::count_if(header.elements.begin(), header.elements.end(), is_vertex) != 1) {
    return Invalid("the header must have one vertex element, with one each of x, y and z");
  }
  return absl::OkStatus();
}

absl::StatusOr<PlyHeader> ReadPlyHeader(Lines& lines) {
  constexpr std::size_t kMaxHeaderLines = 10'000;
  PlyHeader header;
  std::vector<std::string> words = {""};
  while (words[0] != "end_header") {
    RETURN_IF_FAILED(NextHeaderLine(lines, "end_header", words));
    if (lines.number() > kMaxHeaderLines) return Invalid(lines.place(), ": the header has no end");
    RETURN_IF_FAILED(At(lines.place(), AddPlyHeaderLine(words, header)));
  }
  if (header.encoding != "ascii" && header.encoding != "binary_little_endian" &&
      header.encoding != "binary_big_endian") {
    return Invalid("the header's format ", Quote(header.encoding),
                   " is not ascii, binary_little_endian or binary_big_endian");
  }
  RETURN_IF_FAILED(AssignPlyRoles(header));
  return header;
}

// The values that follow the header, one at a time, in any encoding.
class PlyValues {
 public:
  PlyValues(const PlyHeader& header, const Lines& lines, std::size_t file_size)
      : is_text_(header.encoding == "ascii"),
        order_(header.encoding == "binary_big_endian" ? std::endian::big : std::endian::little),
        lines_(lines),
        rest_(is_text_ ? "" : lines.rest()),
        file_size_(file_size) {}

  // OutOfRange at the end of the file. A value that is not `wanted` is passed over.
  absl::StatusOr<double> Next(const ScalarType& type, bool wanted) {
    if (is_text_) {
      if (starts_record_ && !SeekWord()) return absl::OutOfRangeError("");
      starts_record_ = false;
      const std::string_view word = TakeWord(rest_);
      if (word.empty())
        return lines_.ended() ? Invalid("it has fewer values than the header names")
                              : absl::OutOfRangeError("");
      return wanted ? numbers_.Read(word, lines_.number()) : 0.0;
    }
    if (rest_.size() < type.size) return absl::OutOfRangeError("");
    const double value = wanted ? type.Read(rest_.data(), order_) : 0;
    rest_.remove_prefix(type.size);
    return value;
  }

  // In text, each record is one line.
  absl::Status EndRecord() {
    starts_record_ = true;
    if (!is_text_ || TakeWord(rest_).empty()) return absl::OkStatus();
    return Invalid("it has more values than the header names");
  }

  absl::Status Finish() {
    if (is_text_ ? SeekWord() : !IsPadding(rest_)) {
      return Invalid(place(), ": the file holds more than its header claims");
    }
    return numbers_.Finish();
  }

  std::string place() const {
    return is_text_ ? lines_.place() : "byte " + std::to_string(file_size_ - rest_.size());
  }

 private:
  bool SeekWord() {
    while (const auto line = lines_.Next()) {
      rest_ = Trim(*line);
      if (!rest_.empty() && !rest_.starts_with('#')) return true;
    }
    return false;
  }

  bool is_text_;
  std::endian order_;
  Lines lines_;
  std::string_view rest_;  // Of the line in text, and of the file in binary.
  std::size_t file_size_;
  NumberReader numbers_;
  bool starts_record_ = true;
};

bool IsIndexBelow(double value, double limit) {
  return value >= 0 && value < std::min<double>(limit, kEndOfFace) && value == std::floor(value);
}

absl::Status ReadPlyList(const PlyProperty& property, bool is_strip, std::uint64_t vertex_count,
                         PlyValues& values, PlyMesh* mesh) {
  ASSIGN_OR_FAIL(const double length,
                 values.Next(property.length_type.value_or(ScalarType()), true));
  if (!IsIndexBelow(length, kInfinity)) return Invalid(length, " is not the length of a list");
  std::array<std::uint32_t, 2> previous = {kEndOfFace, kEndOfFace};
  for (auto left = static_cast<std::uint32_t>(length); left > 0; --left) {
    ASSIGN_OR_FAIL(const double value, values.Next(property.type, property.is_corners));
    if (!property.is_corners) continue;
    if (is_strip && value == -1) {  // A new strip starts.
      previous = {kEndOfFace, kEndOfFace};
      continue;
    }
    if (!IsIndexBelow(value, static_cast<double>(vertex_count))) {
      return Invalid("a face names vertex ", FormatNumber(value), ", but there are ", vertex_count);
    }
    const auto corner = static_cast<std::uint32_t>(value);
    if (mesh != nullptr && !is_strip) mesh->corners.push_back(corner);
    if (mesh != nullptr && is_strip && previous[0] != kEndOfFace) {
      mesh->corners.insert(mesh->corners.end(), {previous[0], previous[1], corner, kEndOfFace});
    }
    previous = {previous[1], corner};
  }
  if (mesh != nullptr && property.is_corners) mesh->corners.push_back(kEndOfFace);
  return absl::OkStatus();
}

absl::Status ReadPlyRecord(const PlyElement& element, std::uint64_t vertex_count, PlyValues& values,
                           PlyMesh* mesh) {
  Vec3 vertex = Vec3::Zero();
  for (const PlyProperty& property : element.properties) {
    if (property.length_type) {
      RETURN_IF_FAILED(
          ReadPlyList(property, element.name == "tristrips", vertex_count, values, mesh));
      continue;
    }
    ASSIGN_OR_FAIL(const double value,
                   values.Next(property.type, mesh != nullptr && property.axis >= 0));
    if (property.axis >= 0) vertex[property.axis] = value;
  }
  if (mesh != nullptr && element.name == "vertex") mesh->vertices.push_back(vertex);
  return values.EndRecord();
}

// With no `mesh`, it only checks that all the records are there.
absl::Status ReadPlyBody(const PlyHeader& header, PlyValues values, PlyMesh* mesh) {
  for (const PlyElement& element : header.elements) {
    for (std::uint64_t i = 0; i < element.count && !element.properties.empty(); ++i) {
      const absl::Status status = ReadPlyRecord(element, header.vertex_count, values, mesh);
      if (absl::IsOutOfRange(status)) {
        return Invalid(values.place(), ": the header claims ", element.count, " of ",
                       Quote(element.name), ", but the file holds ", i, "; it may be cut short");
      }
      if (!status.ok()) return At(values.place(), status);
    }
  }
  return values.Finish();
}

absl::Status KeepFinite(const PlyMesh& mesh, MapFile& map) {
  std::vector<std::uint32_t> new_index;
  for (const Vec3& vertex : mesh.vertices) {
    new_index.push_back(map.points.size());
    if (vertex.allFinite()) map.points.push_back(vertex);
  }
  std::vector<std::uint32_t> face;
  for (const std::uint32_t corner : mesh.corners) {
    if (corner == kEndOfFace) {
      Triangulate(map.points, face, map.triangles);
      face.clear();
    } else if (mesh.vertices[corner].allFinite()) {
      face.push_back(new_index[corner]);
    } else {
      return Invalid("vertex ", corner, ": it is not finite, but a face uses it");
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<MapFile> ParsePly(std::string_view bytes) {
  Lines lines(bytes);
  ASSIGN_OR_FAIL(const PlyHeader header, ReadPlyHeader(lines));
  const PlyValues values(header, lines, bytes.size());
  RETURN_IF_FAILED(ReadPlyBody(header, values, nullptr));  // A bad file costs no memory.
  PlyMesh mesh;
  mesh.vertices.reserve(header.vertex_count);
  RETURN_IF_FAILED(ReadPlyBody(header, values, &mesh));
  MapFile map{.format = "PLY " + header.encoding};
  RETURN_IF_FAILED(KeepFinite(mesh, map));
  return map;
}

}  // namespace spanwise::files
