#include "formats/tables/tasks.h"

#include "formats/tables/results.h"
#include "tests/formats/fixtures.h"

namespace spanwise::files {
namespace {

const std::string kTasksHeader = "id,start_x,start_y,start_z,goal_x,goal_y,goal_z\n";

TEST(Tasks, ReadAsPeopleSaveThem) {
  const std::string plain =
      "id,start_x,start_y,start_z,start_vx,start_vy,start_vz,goal_x,goal_y,goal_z\nhall,1.5,2,3,0."
      "25,0,0,4,5,-6\n";
  for (const std::string& text : std::initializer_list<std::string>{
           plain, "\xFF\xFE" + ToUtf16(plain, false),
           "# id, start_x, start_y, start_z, goal_x, goal_y and goal_z\n" + plain +
               "# 2,0,0,0,0,0,0,1,1,1\n",
           ("\xEF\xBB\xBFMonday's flights\r\n\r\nGoal X "
            "(m);GOAL_Y;goal-z;Note;ID;StartX;StartY;StartZ;start_vx;start_vy\r\n"
            "4;5;-6;caf\xE9; \"hall\" ;1,5;2;3;0,25\r\n;;;;\r\n"),
           ("id\tstart_x\tstart_y\tstart_z\tstart_vx\tgoal_x\tgoal_y\tgoal_z\nhall\t1,5\t2\t3\t0,"
            "25\t4\t5\t-6"),
           ("id    start_x start_y start_z start_vx goal_x goal_y goal_z\nhall  1.5 2 3 .25 4 5 "
            "-6\n")}) {
    const auto tasks = ParseTasks(text);
    ASSERT_TRUE(tasks.ok()) << tasks.status() << "\n" << text;
    ASSERT_EQ(tasks->size(), 1);
    EXPECT_EQ(tasks->front().id, "hall");
    EXPECT_EQ(tasks->front().start, Vec3(1.5, 2, 3));
    EXPECT_EQ(tasks->front().start_velocity, Vec3(0.25, 0, 0));
    EXPECT_EQ(tasks->front().goal, Vec3(4, 5, -6));
  }
}

TEST(Tasks, ARefusalNamesTheLineAndTheCause) {
  const std::pair<std::string, const char*> cases[] = {
      {"", "it is empty"},
      {"a,0,0,0,1,1,1\n", "it has no header"},
      {kTasksHeader, "no tasks"},
      {"id,start_x,start_y,start_z,gaol_x,goal_y,goal_z\n",
       R"(line 1: the column goal_x is missing; the nearest is "gaol_x")"},
      {"start_vel_x," + kTasksHeader, R"(unknown column "start_vel_x")"},
      {kTasksHeader + "a,0,0,0,1,1",
       R"(line 2, column "goal_z": a value is missing; the file may be cut short)"},
      {kTasksHeader + "a,0,nan,0,1,1,1\n", "line 2: start_y = nan must be finite"},
      {kTasksHeader + "a,0,0,0,1,1,1\nA,0,0,0,1,1,1\n",
       R"(line 3: the id "A" is already used in line 2)"},
      {kTasksHeader + "a,0,0,0,1,1,1\nTotal,0,0,0,1,1,1\n",
       "line 3: \"Total\" may be a row of sums"},
      {kTasksHeader + "#4,0,0,0,1,1,1\n", "line 2: \"#4\" may start a row or a comment"},
      {kTasksHeader + "\"a,0,0,0,1,1,1\n", "line 2: a quote is never closed"},
      {kTasksHeader + "caf\xE9,0,0,0,1,1,1\n", "save the file as UTF-8"},
  };
  for (const auto& [text, reason] : cases) EXPECT_THAT(ParseTasks(text), IsRefusedWith(reason));
}

TEST_F(InFolder, AnIdIsNeverAPathNorAFormula) {
  const std::vector<Setpoint> rows(1);
  for (const std::string id :
       {"../up", "/tmp/a", "a\\b", "..", "=1+1", "+1", "-1", "@a", "Results", "a\tb", ""}) {
    EXPECT_THAT(ParseTasks(kTasksHeader + id + ",0,0,0,1,1,1\n"), IsRefusedWith("line 2: the id"));
    EXPECT_FALSE(WriteTrajectory(folder / "out", id, rows).ok()) << id;
  }
  EXPECT_TRUE(std::filesystem::is_empty(folder));
  EXPECT_TRUE(WriteTrajectory(folder, "Halle süd-2.1", rows).ok());
}

TEST_F(InFolder, ResultsAreQuotedAndHoldNoFormula) {
  const std::vector<TaskResult> results = {{"a,\"b\"", "reached", "", 1.5, {{"length_m", 2}}},
                                           {"c", "refused", "=HYPERLINK(1)", 0.25}};
  ASSERT_TRUE(WriteResults(folder, results).ok());
  EXPECT_EQ(Contents(folder / "results.csv"),
            "id,status,reason,plan_ms,length_m\n\"a,\"\"b\"\"\",reached,,1.5000,2.0000\nc,refused,'"
            "=HYPERLINK(1),0.2500,\n");
}

TEST_F(InFolder, ATrajectoryRunsToTheFirstRowAtOrAfterItsEnd) {
  Span hover{.start_ns = 5, .duration_ns = 2 * kRowPeriodNs};
  hover.points.fill({1, -2, 0.5});
  EXPECT_EQ(SampleRows({&hover, 1}).size(), 3);
  ++hover.duration_ns;
  ASSERT_TRUE(WriteTrajectory(folder, "a", SampleRows({&hover, 1})).ok());
  const std::string text = Contents(folder / "a.csv");
  EXPECT_THAT(text, testing::StartsWith("t,x,y,z,"));
  EXPECT_THAT(text, testing::HasSubstr("\n0.030000000,1.000000000,-2.000000000,0.500000000,"));
  EXPECT_EQ(std::count(text.begin(), text.end(), '\n'), 5);

  ASSERT_TRUE(WriteTrajectory(folder, "a", {}).ok());
  EXPECT_TRUE(std::filesystem::is_empty(folder));
}

}  // namespace
}  // namespace spanwise::files
