// The paper's settings, for --preset and for a settings file's `preset` key.
#include "client/files/settings/fields.h"
#include "core/settings/paper_grid.h"

namespace spanwise::cli {
namespace {

[[maybe_unused]] const bool kPaperPresets =
    files::RegisterPreset("paper-simulation", PaperSimulationPreset()) &&
    files::RegisterPreset("paper-flight", PaperFlightPreset());

}  // namespace
}  // namespace spanwise::cli
