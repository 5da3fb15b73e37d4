#include <lzf.h>
#include <octomap/ColorOcTree.h>
#include <octomap/OcTree.h>
#include <sys/resource.h>

#include <random>
#include <set>
#include <sstream>

#include "absl/strings/str_replace.h"
#include "formats/maps/map_file.h"
#include "tests/formats/fixtures.h"

namespace spanwise::files {
namespace {

const std::vector<Vec3> kTwoPoints = {{1.5, -2.25, 3}, {1204.125, 5, 7}};

void ExpectTwoPoints(const std::string& bytes) {
  const absl::StatusOr<MapFile> map = ParseMap(bytes, "");
  ASSERT_TRUE(map.ok()) << map.status() << "\n" << bytes;
  EXPECT_EQ(map->points, kTwoPoints) << bytes;
}

// The axes are out of order, of three types, and among other fields.
std::string PcdStart(const std::string& encoding, const std::string& points = "3") {
  return "# .PCD v0.7\nVERSION 0.7\nFIELDS normal Z x _ y\nSIZE 4 2 8 1 4\nTYPE F I F U F\n"
         "COUNT 2 1 1 1 1\nWIDTH " +
         points + "\nHEIGHT 1\nVIEWPOINT 9 9 9 1 0 0 0\nPOINTS " + points + "\nDATA " + encoding +
         "\n";
}
const std::string kPcdRows = "0 0 3 1.5 0 -2.25\n0 0 0 nan 0 nan\n0 0 7 1204.125 0 5\n";

std::string PcdRecords() {
  const auto record = [](double x, float y, std::int16_t z) { return Pack(0.0, z, x, '\0', y); };
  return record(1.5, -2.25, 3) + record(NAN, NAN, 0) + record(1204.125, 5, 7);
}

std::string PcdBlock(const std::string& padding) {
  const std::string columns = Pack(0.0, 0.0, 0.0) +
                              Pack<std::int16_t, std::int16_t, std::int16_t>(3, 0, 7) +
                              Pack(1.5, std::nan(""), 1204.125) + padding + Pack(-2.25F, NAN, 5.0F);
  std::string packed(200, '\0');
  packed.resize(lzf_compress(columns.data(), columns.size(), packed.data(), packed.size()));
  return Pack<std::uint32_t, std::uint32_t>(packed.size(), columns.size()) + packed;
}

std::string PlyStart(const std::string& encoding, const std::string& vertices = "2") {
  return "ply\nformat " + encoding +
         " 1.0\nelement face 1\nproperty list uchar int vertex_indices\nelement vertex " +
         vertices + "\nproperty short z\nproperty double x\nproperty float y\nend_header\n";
}
const std::string kPlyRows = "3 0 1 1\n3 1.5 -2.25\n7 1204.125 5\n";

std::string PlyRecords(bool big_endian) {
  const auto pack = [&](auto value) {
    std::string bytes = Pack(value);
    if (big_endian) std::reverse(bytes.begin(), bytes.end());
    return bytes;
  };
  return "\3" + pack(0) + pack(1) + pack(1) + pack(std::int16_t{3}) + pack(1.5) + pack(-2.25F) +
         pack(std::int16_t{7}) + pack(1204.125) + pack(5.0F);
}

template <typename Tree>
Tree RandomTree() {
  Tree tree(0.25);
  std::mt19937 random(7);
  std::uniform_real_distribution<float> metres(-2, 2);
  for (int i = 0; i < 300; ++i) {
    tree.updateNode(octomap::point3d{metres(random), metres(random), metres(random)}, i % 3 != 0);
  }
  for (int i = 0; i < 64; ++i) {  // A solid cube, which is stored as one leaf.
    const Eigen::Array3f centre =
        (Eigen::Array3i(i % 4, i / 4 % 4, i / 16).cast<float>() + 16.5F) / 4;
    tree.updateNode(octomap::point3d(centre.x(), centre.y(), centre.z()), true);
  }
  return tree;
}

template <typename Tree>
void ExpectVoxelsOf(Tree tree, const std::string& bytes) {
  std::multiset<std::array<double, 3>> expected;
  tree.expand();
  for (auto leaf = tree.begin_leafs(); leaf != tree.end_leafs(); ++leaf) {
    if (tree.isNodeOccupied(*leaf)) expected.insert({leaf.getX(), leaf.getY(), leaf.getZ()});
  }
  const MapFile map = ParseMap(bytes, "").value();
  const std::vector<Vec3> centres = ObstaclePoints(map, 0.25).value();
  std::multiset<std::array<double, 3>> found;
  for (const Vec3& centre : centres) found.insert({centre.x(), centre.y(), centre.z()});
  EXPECT_EQ(found, expected);
  EXPECT_EQ(CountPoints(map), expected.size());
  EXPECT_LT(map.blocks.size(), expected.size());
  EXPECT_EQ(Bounds(map).value_or(Box()).max, Vec3::Constant(4.875));
}

template <typename Tree>
std::string Stored(const Tree& tree, bool binary) {
  std::ostringstream bytes;
  binary ? tree.writeBinaryConst(bytes) : tree.write(bytes);
  return bytes.str();
}

TEST(MapFile, PcdReadsInEveryEncodingAndLayout) {
  ExpectTwoPoints(PcdStart("ascii") + kPcdRows);
  ExpectTwoPoints(PcdStart("binary") + PcdRecords());
  ExpectTwoPoints(PcdStart("binary") + PcdRecords() + std::string(4000, '\0'));
  ExpectTwoPoints(PcdStart("binary_compressed") + PcdBlock("abc"));
  ExpectTwoPoints(PcdStart("binary_compressed") + PcdBlock(""));
}

TEST(MapFile, PlyReadsInEveryEncoding) {
  ExpectTwoPoints(PlyStart("ascii") + kPlyRows);
  ExpectTwoPoints(PlyStart("binary_little_endian") + PlyRecords(false));
  ExpectTwoPoints(PlyStart("binary_big_endian") + PlyRecords(true));
}

TEST(MapFile, OctomapsMatchTheLibraryThatWroteThem) {
  const auto plain = RandomTree<octomap::OcTree>();
  ExpectVoxelsOf(plain, Stored(plain, true));
  ExpectVoxelsOf(plain, Stored(plain, false));
  ExpectVoxelsOf(plain, Stored(RandomTree<octomap::ColorOcTree>(), false));
  std::ostringstream body;
  plain.writeBinaryData(body);
  ExpectVoxelsOf(plain, Pack(3, 0.25, static_cast<std::uint32_t>(plain.size())) + body.str());
}

TEST(MapFile, TablesReadAsPeopleSaveThem) {
  for (const char* text : {
           "1.5 -2.25 3\n1204.125 5 7",
           "  1,5\t-2,25\t3\t255\n\n1204,125\t5\t7\t0\n",
           "1,5 -2,25 3\n1204,125 5 7\n",
           "Scan of site\n2\n1.5, -2.25, 3\n# a note\n#0, 0, 0\n1204.125, 5, 7\nnan,nan,nan\n",
           ("sep=;\nSite 4;;;\n;;;\nZ;Name;Y (m);X "
            "(m)\nm;-;m;m\n3;\"a;\nb\";-2,25;1,5\n7;;5;1.204,125\n;;;\n"),
           "//X,Y,Z,Intensity\n1.5,-2.25,3,9\n,,,9\n\"1,204.125\",+5,7e0\n",
           "y (m) x [m] z (m)\n-2.25 1.5 3\n5 1204.125 7\n",
           "Scan of the north east wing\n1.5 -2.25 3 9 9 9\n1204.125 5 7 9 9 9\n",
           "# Hall D, level 2, bay E, north side\n1.5 -2.25 3\n1204.125 5 7\n",
           "# x y z (metres)\n1.5 -2.25 3\n1204.125 5 7\n",
           "# x y z [intensity]\n1.5 -2.25 3 9\n1204.125 5 7 9\n",
           "Northing Easting Elev\n-2.25 1.5 3\n5 1204.125 7\n",
           "Point|Northing|Easting|Elevation\n1|\u22122.25|1.5|3\n2|5|1 204.125|7\n",
       }) {
    ExpectTwoPoints(text);
  }
}

TEST(MapFile, EncodingAndLineEndsChangeNothing) {
  for (const std::string& text : {PcdStart("ascii") + kPcdRows, PlyStart("ascii") + kPlyRows,
                                  std::string("x,y,z\n1.5,-2.25,3\n1204.125,5,7\n")}) {
    for (const char* end : {"\n", "\r\n", "\r", "\r\r\n", " \n\n"}) {
      const std::string saved = absl::StrReplaceAll(text, {{"\n", end}});
      ExpectTwoPoints("\xEF\xBB\xBF" + saved);
      ExpectTwoPoints("\xFF\xFE" + ToUtf16(saved, false));
      ExpectTwoPoints("\xFE\xFF" + ToUtf16(saved, true));
      ExpectTwoPoints(ToUtf16(saved, false));
    }
  }
}

TEST(MapFile, AmbiguousOrDamagedFilesNameThePlaceAndTheCause) {
  const std::pair<std::string, const char*> cases[] = {
      {"", "it is empty"},
      {"x;y;z\n1,5;2;3\n1.234;2;3\n",
       R"(line 3, column "x": "1.234" is ambiguous beside "1,5" in line 2)"},
      {"1,234\t5\t6\n", R"(line 1: "1,234" is ambiguous)"},
      {"x,y,z\n1,5,2,5,3,5\n", "line 2: it has 6 values, but the header has 3; decimal commas"},
      {"1 2 3\n4 5", "line 2: it has 2 values, but the first row has 3; the file may be cut short"},
      {"1 2 three\n4 5 6\n", "line 1: it must have three numbers"},
      {"x,y,z\n#DIV/0!,2,3\n4,5,6\n", R"(line 2: "#DIV/0!" may start a row)"},
      {"lat,lon,alt\n47.1,8.5,400\n", "line 1: the header must name the columns x, y and z"},
      {"x (mm),y (mm),z (mm)\n1,2,3\n", "in metres"},
      {"x (in) y (in) z (in)\n1 2 3\n", "in metres"},
      {"north east down\n1 2 3\n", "line 1: the header must name"},
      {"Northing Easting RL\n1 2 3\n", "line 1: the header must name"},
      {"pos_z pos_x pos_y\n1 2 3\n", "line 1: the header must name"},
      {"Site\nid,north,east,down\n1,2,3\n", "line 2: the header must name"},
      {"x,y,z,X\n1,2,3,4\n", "columns 1 and 4"},
      {"1 7 7 7\n2 8 8 8\n3 7 7 9\n4 0 0 0\n7 1 1 1\n", "column 1 is ambiguous"},
      {"3\n1 2 3\n", "claims 3 points, but the file holds 1"},
      {"\xFF\xFE" + ToUtf16("1 2 3\n", false) + "4", "byte 14: the UTF-16LE text is cut short"},
      {std::string("LASF\0\0\1", 7), "convert it"},
      {PcdStart("ascii", "2") + kPcdRows,
       "line 14: the header claims 2 points, but the file holds 3"},
      {PcdStart("binary", "2") + PcdRecords(), "23 bytes more than the 2 points"},
      {PcdStart("zip"), R"(line 11: DATA "zip")"},
      {PlyStart("ascii") + "3 0 1 2\n", "line 10: a face names vertex 2, but there are 2"},
      {PlyStart("ascii", "1") + "1 0\n0 0 0\n1 1 1\n", "line 12: the file holds more"},
      {PlyStart("ascii") + "2 0 1\n0 0 0\n1 nan 1\n", "vertex 1: it is not finite"},
      {"# Octomap OcTree binary file\nsize 9\nres 0.1\ndata\n" + std::string(99, '\xFF'),
       "deeper than 16"},
      {"# Octomap OcTree binary file\nsize 0\nres 0\ndata\n", "res = 0"},
  };
  for (const auto& [bytes, reason] : cases) EXPECT_THAT(ParseMap(bytes, ""), IsRefusedWith(reason));
}

TEST(MapFile, EveryCutOfABinaryFileIsRefused) {
  const auto tree = RandomTree<octomap::OcTree>();
  const std::pair<std::string, const char*> files[] = {
      {PcdStart("binary") + PcdRecords(), ".pcd"},
      {PcdStart("binary_compressed") + PcdBlock(""), ".pcd"},
      {PlyStart("binary_big_endian") + PlyRecords(true), ".ply"},
      {Stored(tree, true), ".bt"},
      {Stored(tree, false), ".ot"}};
  for (const auto& [bytes, extension] : files) {
    for (std::size_t size = 0; size < bytes.size(); ++size) {
      ASSERT_FALSE(ParseMap(bytes.substr(0, size), extension).ok())
          << extension << " cut at " << size;
    }
  }
}

TEST(MapFile, AFalseCountCostsNoMemory) {
  const auto peak_kib = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
  };
  const auto before_kib = peak_kib();
  for (const std::string& bytes :
       {PcdStart("ascii", "100000000") + kPcdRows, PcdStart("binary", "100000000") + PcdRecords(),
        PcdStart("binary_compressed", "100000000") + Pack(4, 2'300'000'000U, 0),
        PlyStart("ascii", "100000000") + kPlyRows,
        PlyStart("binary_big_endian", "100000000") + PlyRecords(true)}) {
    EXPECT_THAT(ParseMap(bytes, ""), IsRefusedWith("100000000"));
  }
  EXPECT_LT(peak_kib() - before_kib, 20'000);
}

TEST_F(InFolder, WrittenPcdKeepsUtmCoordinates) {
  const std::vector<Vec3> far = {{465000.001, 5249000.002, 400.003}};
  for (const std::vector<Vec3>& points : {kTwoPoints, far, {}}) {
    ASSERT_TRUE(WritePcd(folder / "new/map.pcd", points).ok());
    EXPECT_EQ(ReadMap(folder / "new/map.pcd").value().points, points);
  }
}

TEST_F(InFolder, AnErrorNamesTheFile) {
  EXPECT_THAT(ReadMap(folder / "gone.pcd"),
              IsRefusedWith("gone.pcd: cannot read it: No such file"));
  EXPECT_THAT(ReadMap(folder), IsRefusedWith("Is a directory"));
  EXPECT_THAT(ReadMap(Save("cut.pcd", "VERSION 0.7\nFIE")),
              IsRefusedWith("cut.pcd: line 2: the header is cut short"));
  EXPECT_THAT(WriteFile(folder / "cut.pcd/below", ""), IsRefusedWith("below: cannot write it"));
}

}  // namespace
}  // namespace spanwise::files
