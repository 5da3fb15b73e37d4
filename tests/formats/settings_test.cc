#include <sys/wait.h>

#include "formats/settings/fields.h"
#include "formats/settings/settings_file.h"
#include "tests/formats/fixtures.h"

namespace spanwise::files {
namespace {

using testing::HasSubstr;

[[maybe_unused]] const bool kTestPreset =
    RegisterPreset("test", {.radius_m = 0.7, .max_vel_m_s = 7});

TEST(SettingsFile, KeysOverrideThePreset) {
  const std::string text =
      "version = 1\r\npreset = 'test'\r\n# caf\xE9\r\nMax_Vel_m_s = 4\r\nsolver = 'Ipopt'\r\ndt_s "
      "= 0.2\r\n"
      "fence = [-1, -2, 0.5, 1, 2, inf]\r\n[paper]\r\nwindow_points = 20\r\n";
  for (const std::string& bytes : {text, ToUtf16(text, true)}) {
    const Settings settings = ParseSettings(bytes).value();
    EXPECT_EQ(settings.radius_m, 0.7);
    EXPECT_EQ(settings.max_vel_m_s, 4);
    EXPECT_EQ(settings.solver, Solver::kIpopt);
    EXPECT_EQ(settings.dt_s, 0.2);
    EXPECT_EQ(settings.fence.max, Vec3(1, 2, kInfinity));
    EXPECT_EQ(settings.paper.window_points, 20);
  }
}

TEST(SettingsFile, ARefusalNamesTheLineAndTheCause) {
  const std::pair<std::string, const char*> cases[] = {
      {"radius_m = 1", "it has no version"},
      {"version = 2\nnew_key = 1", "line 1: version 2 needs a newer Spanwise"},
      {"version = 1\nraduis = 1", R"(line 2: unknown key "raduis"; the nearest is radius_m)"},
      {"version = 1\nmax-vel = 1", "the nearest is max_vel_m_s"},
      {"version = 1\n[paper]\npace = 1",
       R"(line 3: unknown key "paper.pace"; the nearest is pace)"},
      {"version = 1\npace = 0,5", "line 2, column 9: this is not TOML"},
      {"version = 1\npace = 1 # 20 \xB0", "line 2: it is in an unknown code page"},
      {"version = 1\npace = t", "expected 'true', saw 't'"},
      {"version = 1\npace = nan", "line 2: pace: \"nan\" is not a finite number"},
      {"version = 1\npace = 1\nPACE = 0", "pace is set twice"},
      {"version = 1\nfence = [1, 2]", "must be 6 numbers"},
      {"version = 1\nmode = 'eager'", "is not one of passive, active"},
      {"version = 1\npreset = 'none'", "line 2: there is no preset"},
  };
  for (const auto& [text, reason] : cases) EXPECT_THAT(ParseSettings(text), IsRefusedWith(reason));
}

TEST(SettingsFile, TheManualListsEveryKeyAndFlag) {
  const std::string page = Contents(SPANWISE_SETTINGS_PAGE);
  for (const SettingField& field : SettingFields()) {
    const std::string value = field.get(Settings());
    EXPECT_THAT(page, HasSubstr("| `" + std::string(field.key) + "` | `" + std::string(field.flag) +
                                "` | " + (value.empty() ? "unset" : value) + " |"));
  }
}

class Program : public InFolder {
 protected:
  int Run(const std::string& arguments) {
    const int status = std::system(
        ("cd " + folder.string() + " && '" SPANWISE_PROGRAM "' " + arguments + " >out 2>err")
            .c_str());
    out = Contents(folder / "out");
    err = Contents(folder / "err");
    return WEXITSTATUS(status);
  }

  std::string out;
  std::string err;
};

TEST_F(Program, FlagsOverrideTheFileWhereverTheyStand) {
  Save("a.toml", "version = 1\nradius_m = 0.5\npace = 0.25\ndt_s = 0.2\n");
  ASSERT_EQ(Run("settings --radius 0.4 --settings=a.toml --fence -1,-1,1,1,1,1 --dt=unset "
                "--profile=paper --paper-search-only"),
            0)
      << err;
  const Settings settings = ParseSettings(out).value();
  EXPECT_EQ(settings.radius_m, 0.4);
  EXPECT_EQ(settings.pace, 0.25);
  EXPECT_EQ(settings.dt_s, std::nullopt);
  EXPECT_EQ(settings.fence.min, Vec3(-1, -1, 1));
  EXPECT_TRUE(settings.paper.search_only);
}

TEST_F(Program, SensorsAreListedCheckedAndKeptUnderFlags) {
  ASSERT_EQ(Run("sensors"), 0);
  EXPECT_THAT(out, testing::ContainsRegex("mid360 +Livox Mid-360 +360 deg +-7 to \\+52 deg"));
  const std::string table = "[[sensors]]\nname = \"top\"\npreset = \"os0\"\n";
  Save("a.toml", "version = 1\n" + table);
  ASSERT_EQ(Run("settings --settings=a.toml --look-again=30"), 0) << err;
  EXPECT_THAT(out, testing::AllOf(HasSubstr("look_again_s = 30\n"), testing::EndsWith(table)));
  Save("b.toml", "version = 1\n" + table + table);
  EXPECT_EQ(Run("settings --settings=b.toml"), 2);
  EXPECT_THAT(err, HasSubstr(R"(b.toml: two sensors are named "top")"));
}

TEST_F(Program, LimitsOnEachAxisFollowTheTrueOnesUnlessAnyLayerStatesThem) {
  const auto resolve = [&](const std::string& arguments) {
    EXPECT_EQ(Run("settings " + arguments), 0) << err;
    const Settings settings = ParseSettings(out).value();
    return std::pair(settings.max_vel_m_s, std::round(settings.max_acc_m_s2));
  };
  EXPECT_EQ(resolve("--max-speed=9 --max-tilt=0.8"), std::pair(9.0, 10.0));
  Save("true.toml", out);
  EXPECT_EQ(resolve("--settings=true.toml --max-speed=12"), std::pair(12.0, 10.0));
  EXPECT_EQ(resolve("--settings=true.toml --max-tilt=unset"), std::pair(9.0, 3.0));
  EXPECT_EQ(resolve("--max-vel=2 --max-acc=3 --settings=true.toml"), std::pair(2.0, 3.0));
  Save("stated.toml", out);
  EXPECT_EQ(resolve("--settings=stated.toml --max-speed=12"), std::pair(2.0, 3.0));
  EXPECT_EQ(resolve("--settings=stated.toml --max-vel=unset"), std::pair(9.0, 3.0));
}

TEST_F(Program, AirframesExpectMoversUnlessThatIsUnsetAndFilesKeepTheirKeys) {
  const auto resolve = [&](const std::string& arguments) {
    EXPECT_EQ(Run("settings " + arguments), 0) << err;
    return ParseSettings(out).value();
  };
  EXPECT_EQ(resolve("--preset=paper-flight").mover_speed_m_s, std::nullopt);
  EXPECT_EQ(resolve("--preset=quad-500").mover_speed_m_s, 2.5);
  EXPECT_EQ(resolve("--preset=quad-500 --mover-speed=unset").mover_speed_m_s, std::nullopt);
  Save("printed.toml", out);
  Save("still.toml", "version = 1\npreset = 'quad-250'\nmover_speed_m_s = 'unset'\n");
  EXPECT_EQ(resolve("--settings=printed.toml").mover_speed_m_s, std::nullopt);
  EXPECT_EQ(resolve("--settings=still.toml").mover_speed_m_s, std::nullopt);

  resolve("--mover-speed=6 --mover-acc=3 --mover-berth=1.5 --pass-over-movers=false --give-way=0");
  Save("bikes.toml", out);
  const Settings bikes = resolve("--settings=bikes.toml");
  EXPECT_EQ(bikes.mover_speed_m_s, 6);
  EXPECT_EQ(bikes.mover_acc_m_s2, 3);
  EXPECT_EQ(bikes.mover_berth_m, 1.5);
  EXPECT_FALSE(bikes.pass_over_movers);
  EXPECT_EQ(bikes.give_way_m, 0);
}

TEST_F(Program, BadInputIsOneLineAndStatusTwo) {
  const std::pair<const char*, const char*> cases[] = {
      {"setings", "the nearest is settings"},
      {"map inf", "the nearest is map info"},
      {"map info", "FILE is required"},
      {"map info a b", "unexpected argument \"b\""},
      {"map info gone.pcd", "gone.pcd: cannot read it"},
      {"settings --raduis=1", "the nearest is --radius"},
      {"settings --radius", "--radius needs a value"},
      {"settings --radius= --pace=1", "--radius= needs a value"},
      {"settings --radius=0,3", "the decimal mark is a point"},
      {"settings --radius=-1", "--radius: radius_m = -1 must be between"},
      {"settings --fence=1,2,3", "--fence: \"1,2,3\" must be 6 numbers"},
  };
  for (const auto& [arguments, reason] : cases) {
    EXPECT_EQ(Run(arguments), 2) << arguments;
    EXPECT_THAT(err, HasSubstr(reason));
    EXPECT_EQ(std::count(err.begin(), err.end(), '\n'), 1) << err;
    EXPECT_EQ(out, "");
  }
}

TEST_F(Program, MapInfoPrintsJsonAndItsHelpAnExample) {
  Save("a.xyz", "1 2 3\n-1 5249000.125 0.5\n");
  ASSERT_EQ(Run("map info a.xyz --json"), 0);
  EXPECT_THAT(out, HasSubstr(R"("points": 2, "min": [-1, 2, 0.5], "max": [1, 5249000.125, 3])"));
  ASSERT_EQ(Run("help map info"), 0);
  EXPECT_THAT(out, HasSubstr("Example:\n  spanwise map info"));
  ASSERT_EQ(Run("--version"), 0);
  EXPECT_THAT(out, testing::MatchesRegex("spanwise [0-9.]+\n"));
}

}  // namespace
}  // namespace spanwise::files
