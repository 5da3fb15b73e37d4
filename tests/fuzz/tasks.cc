#include "formats/tables/tasks.h"

#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using spanwise::fuzz::Require;
  const auto tasks = spanwise::files::ParseTasks({data, size});
  if (!tasks.ok()) {
    spanwise::fuzz::RequireClearRefusal(tasks.status());
    return 0;
  }
  for (const auto& task : *tasks) {
    Require((task.start + task.start_velocity + task.goal).allFinite(), "values are finite");
    const std::filesystem::path file = std::filesystem::path("out") / (task.id + ".csv");
    Require(file.lexically_normal().parent_path() == "out", "an id stays in the folder");
    Require(task.id.find_first_of("=+-@ \t\r") != 0, "an id is no formula");
  }
  return 0;
}
