// The paper's settings, for --preset and for a settings file's `preset` key.
#include "core/settings/paper_grid.h"
#include "formats/settings/fields.h"

namespace spanwise::cli {
namespace {

[[maybe_unused]] const bool kPaperPresets =
    files::RegisterPreset("paper-simulation", PaperSimulationPreset()) &&
    files::RegisterPreset("paper-flight", PaperFlightPreset());

}  // namespace
}  // namespace spanwise::cli
