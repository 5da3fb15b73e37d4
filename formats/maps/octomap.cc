// OctoMap's .bt and .ot files. liboctomap's own reader checks neither the depth of the tree nor the
// end of the stream, so it cannot be given a user's file. The tests hold this one against it.

#include <cmath>

#include "core/status_macros.h"
#include "formats/maps/binary.h"
#include "formats/maps/formats.h"
#include "formats/text/values.h"
#include "formats/text/words.h"

namespace spanwise::files {
namespace {

struct OctreeHeader {
  std::string format;
  double resolution_m = 0;
  std::uint64_t nodes = 0;
  std::size_t value_bytes = 0;  // What each node of an .ot stores. 0 for a .bt.
};

VoxelBlock ChildBlock(const VoxelBlock& parent, int child) {
  VoxelBlock block{parent.first, parent.edge / 2};
  for (int axis = 0; axis < 3; ++axis) block.first[axis] += (child >> axis & 1) * block.edge;
  return block;
}

// Walks the nodes depth first, as they are stored, and keeps the occupied leaves if asked to.
class OctreeWalk {
 public:
  OctreeWalk(const OctreeHeader& header, std::string_view file, std::size_t start,
             std::vector<VoxelBlock>* occupied)
      : header_(header), file_(file), at_(start), occupied_(occupied) {}

  absl::Status Run() {
    constexpr VoxelBlock kRoot{{-32768, -32768, -32768}, 65536};
    if (header_.nodes > 0) {
      nodes_ = 1;
      RETURN_IF_FAILED(header_.value_bytes == 0 ? BinaryNode(kRoot) : FullNode(kRoot));
    }
    if (nodes_ != header_.nodes) {
      return Invalid("byte ", at_, ": the header claims ", header_.nodes,
                     " nodes, but the tree has ", nodes_);
    }
    if (!IsPadding(file_.substr(at_)))
      return Invalid("byte ", at_, ": data follows the end of the tree");
    return absl::OkStatus();
  }

 private:
  // Two bits for each child.
  absl::Status BinaryNode(const VoxelBlock& block) {
    enum State { kUnknown, kFree, kOccupied, kInner };
    if (block.edge == 1) return TooDeep();
    ASSIGN_OR_FAIL(const char* node, Take(2));
    const unsigned states = Load<std::uint16_t>(node);
    for (int child = 0; child < 8; ++child) {
      const unsigned state = states >> 2 * child & 3;
      if (state != kUnknown) ++nodes_;
      if (state == kOccupied) Keep(ChildBlock(block, child));
      if (state == kInner) RETURN_IF_FAILED(BinaryNode(ChildBlock(block, child)));
    }
    return absl::OkStatus();
  }

  // The log-odds of being occupied, any other values, and one bit for each child.
  absl::Status FullNode(const VoxelBlock& block) {
    ASSIGN_OR_FAIL(const char* node, Take(header_.value_bytes + 1));
    const unsigned children = Load<std::uint8_t>(node + header_.value_bytes);
    if (children == 0 && !(Load<float>(node) < 0)) Keep(block);
    if (children != 0 && block.edge == 1) return TooDeep();
    for (int child = 0; child < 8; ++child) {
      if ((children >> child & 1) == 0) continue;
      ++nodes_;
      RETURN_IF_FAILED(FullNode(ChildBlock(block, child)));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<const char*> Take(std::size_t bytes) {
    if (file_.size() - at_ < bytes) {
      return Invalid("byte ", file_.size(), ": the tree is cut short after ", nodes_, " of its ",
                     header_.nodes, " nodes");
    }
    at_ += bytes;
    return file_.data() + at_ - bytes;
  }

  void Keep(const VoxelBlock& block) {
    if (occupied_ != nullptr) occupied_->push_back(block);
  }

  absl::Status TooDeep() const {
    return Invalid("byte ", at_, ": the tree is deeper than 16 levels, so it is damaged");
  }

  const OctreeHeader& header_;
  std::string_view file_;
  std::size_t at_;
  std::vector<VoxelBlock>* occupied_;
  std::uint64_t nodes_ = 0;
};

absl::StatusOr<MapFile> ReadOctree(const OctreeHeader& header, std::string_view file,
                                   std::size_t start) {
  if (!(header.resolution_m >= 1e-6 && header.resolution_m <= 1e3)) {
    return Invalid("the header's res = ", header.resolution_m, " must be between 1e-06 and 1000 m");
  }
  MapFile map{.format = header.format, .voxel_size_m = header.resolution_m};
  RETURN_IF_FAILED(OctreeWalk(header, file, start, nullptr).Run());  // A bad file costs no memory.
  RETURN_IF_FAILED(OctreeWalk(header, file, start, &map.blocks).Run());
  return map;
}

}  // namespace

absl::StatusOr<MapFile> ParseOctomap(std::string_view bytes) {
  Lines lines(bytes);
  const bool is_binary = lines.Next().value_or("").find("binary") != std::string_view::npos;
  OctreeHeader header{.format = is_binary ? "OctoMap .bt" : "OctoMap .ot"};
  std::string type;
  std::vector<std::string> words = {""};
  while (words[0] != "data") {
    RETURN_IF_FAILED(NextHeaderLine(lines, "data", words));
    const std::string value = words.size() > 1 ? words[1] : "";
    if (words[0] == "id") type = value;
    if (words[0] == "size") RETURN_IF_FAILED(At(lines.place(), ParseValue(value, header.nodes)));
    if (words[0] == "res")
      RETURN_IF_FAILED(At(lines.place(), ParseValue(value, header.resolution_m)));
  }
  if (!is_binary) {
    if (type == "octree" || type == "octreestamped" || type == "1") {
      header.value_bytes = 4;
    } else if (type == "coloroctree") {
      header.value_bytes = 7;
    } else {
      return Invalid("the header's id ", Quote(type),
                     " is not OcTree, OcTreeStamped or ColorOcTree: save the map as .bt");
    }
  }
  return ReadOctree(header, bytes, bytes.size() - lines.rest().size());
}

absl::StatusOr<MapFile> ParseLegacyOctomap(std::string_view bytes) {
  constexpr std::size_t kHeaderBytes = 16;
  if (bytes.size() < kHeaderBytes)
    return Invalid("byte ", bytes.size(), ": the header is cut short");
  return ReadOctree(
      {"OctoMap .bt", Load<double>(bytes.data() + 4), Load<std::uint32_t>(bytes.data() + 12)},
      bytes, kHeaderBytes);
}

}  // namespace spanwise::files
