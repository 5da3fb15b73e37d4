#include "client/scenario/scenario.h"
#include "formats/tables/tracks.h"
#include "tests/cli/program.h"

namespace spanwise::cli {
namespace {

using files::IsRefusedWith;
using testing::HasSubstr;

TEST(TracksFile, EverySpellingGivesTheSameTracks) {
  const std::vector<std::pair<std::string, std::optional<double>>> cases = {
      {"time,id,x,y\n0,7,1.5,2\n0,8,0,0\n0.5,7,2,2\n", std::nullopt},
      {"Our hall\r\nY (m);ID;X (m);Time (s)\r\n2;7;2;0,5\r\n0;8;0;0\r\n2;7;1,5;0\r\n",
       std::nullopt},
      {"frame id x y z\n0 7 1.5 2 0\n0 8 0 0 0\n10 7 2 2 0\n10 7 2 2 0\n", 0.05},
      {"0.0\t7.0\t1.5\t2\n0.0\t8.0\t0\t0\n10.0\t7\t2\t2", 0.05}};
  for (const auto& [text, unit_s] : cases) {
    const auto tracks = files::ParseTracks(text, unit_s);
    ASSERT_TRUE(tracks.ok()) << text << tracks.status();
    using testing::FieldsAre;
    EXPECT_THAT(*tracks, testing::ElementsAre(
                             FieldsAre("7", testing::ElementsAre(FieldsAre(0, Vec3(1.5, 2, 0)),
                                                                 FieldsAre(0.5, Vec3(2, 2, 0)))),
                             FieldsAre("8", testing::SizeIs(1))))
        << text;
  }
}

TEST(TracksFile, AFaultIsNamedWithItsLine) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "it is empty"},
      {"0 1 0 0\n10 1 1 0", "set time_unit_s"},
      {"frame,id,x,y\n0,1,0,0\n10,1,1,0", "set time_unit_s"},
      {"time (ms),id,x,y\n0,1,0,0", "line 1: the column time is missing"},
      {"who,when,east,north\n1,0,0,0", "line 1 is no header that is known"},
      {"time,id,x,y,altitude\n0,1,0,0,5", "line 1: unknown column \"altitude\""},
      {"time,id,x,y\n0,a,0,0\n1,a,nan,0", "line 3: x = nan must be finite"},
      {"time,id,x,y\n0,a,0,0\n1,a,0", "line 3, column \"y\""},
      {"time,id,x,y\n0,,0,0", "line 2: the id is empty"},
      {"time,id,x,y\n0,a,0,0\n0,a,1,0", "line 3: \"a\" is elsewhere at that time in line 2"},
      {"time,id,x,y\n0,a,0,0\n1,a,1400,0", "line 3: \"a\" has come from line 2 at 1400 m/s"},
      {"time,id,x,y\n0,a,0,0\n1,b,1,0", "no id has rows at two times"}};
  for (const auto& [text, fault] : cases) {
    EXPECT_THAT(files::ParseTracks(text, std::nullopt), IsRefusedWith(fault)) << text;
  }
  EXPECT_THAT(files::ParseTracks("0 1 0 0\n1 n/a 1 0", 1), IsRefusedWith("line 2: the id \"n/a\""));
}

TEST(ScenarioFile, AMoversFaultIsNamedWithItsLine) {
  const std::string walk = "path = [[0, 0, 0], [1, 0, 0]]\n";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"name = 'a'", "line 2: path or table is missing"},
      {"path = [[0, 0], [1, 0]]", "line 3: path"},
      {"table = 'absent.csv'", "line 3: table: absent.csv"},
      {walk + "table = 'a.csv'", "line 4: table: it cannot go with a path"},
      {walk + "speed_m_s = -1", "line 2: speed_m_s"},
      {walk + "pauses_s = [1, 'long']", "line 4: pauses_s"},
      {walk + "repeat = 'lop'", "the nearest is loop"},
      {walk + "time_unit_s = 1", "line 4: unknown key \"time_unit_s\""},
      {walk + "reported = true", "line 4: reported: the server takes tracks only if"},
      {walk + "reported = true\nname = 'mover-1'\n[settings]\nmover_speed_m_s = 2",
       "line 5: name: the id mover-1"},
      {walk + "name = 'a'\n[[mover]]\nname = 'a'\n" + walk, "line 6: name: two movers are called"}};
  for (const auto& [text, fault] : cases) {
    EXPECT_THAT(scenario::ParseScenario("version = 1\n[[mover]]\n" + text), IsRefusedWith(fault))
        << text;
  }
}

// It walks through a vehicle that has no route, and that takes the world to stand still.
TEST_F(Program, BeingRunIntoIsCountedAndIsNotUnsafe) {
  Save("site/people.txt", "100 3.0 0 -2\n200 3.0 0 2\n9000 4.0 0 0\n9010 4.0 0 0\n");
  const std::string file =
      "version = 1\nduration_s = 4\n[vehicle]\nroute = []\n"
      "[expect]\nphase = []\nat_least = { run_into = 1 }\n"
      "at_most = { run_into = 1, flown_into = 0, mover_clearance_m = -0.24, gave_way = 0 }\n"
      "[[mover]]\ntable = 'people.txt'\nname = 'guest-'\ntime_unit_s = 0.04\nglass = true\n"
      "offset_m = [-9, 0.005, 0]\n";
  Save("site/hall.toml", file + "start_s = -4\n");
  EXPECT_EQ(Spanwise("scenario site/hall.toml"), 0) << out << err;
  EXPECT_THAT(out, HasSubstr("note: run into by guest-3 at 1.50 s"));
  Save("site/hall.toml", file + "start_s = 1\n");
  EXPECT_EQ(Spanwise("scenario site/hall.toml"), 2);
  EXPECT_THAT(err, HasSubstr("set start_s = -4"));
}

TEST_F(Program, FlyingIntoAMoverIsUnsafeOnlyIfItWasInView) {
  // A gale carries the vehicle into someone, whatever the planner does.
  const std::string file =
      "version = 1\nduration_s = 4\n[vehicle]\nroute = []\n[expect]\nphase = []\nat_rest = 'any'\n"
      "[[event]]\nat_s = 0\ndo = 'pilot'\n"
      "[[event]]\nat_s = 1\ndo = 'gust'\nacceleration_m_s2 = [10, 0, 0]\n"
      "[[mover]]\nname = 'ann'\npath = [-7, 0, 0]\n";
  Save("seen.toml", file);
  EXPECT_EQ(Spanwise("scenario seen.toml"), 1) << out << err;
  EXPECT_THAT(out, HasSubstr("UNSAFE flew into ann"));
  Save("glass.toml", file + "glass = true\n");
  EXPECT_EQ(Spanwise("scenario glass.toml"), 0) << out << err;
  EXPECT_THAT(out, HasSubstr("note: flew into ann"));
}

TEST_F(Program, AScenarioWaitsForAMoverToReachItsEnd) {
  Save("late.toml",
       "version = 1\n[vehicle]\nroute = []\n[expect]\nphase = 'idle'\n"
       "at_most = { mover_clearance_m = 1.751 }\nat_least = { mover_clearance_m = 1.749 }\n"
       "[[mover]]\npath = [[-5, 0, 0], [-7, 0, 0]]\nstart_s = 1\n");
  EXPECT_EQ(Spanwise("scenario late.toml"), 0) << out << err;
}

}  // namespace
}  // namespace spanwise::cli
