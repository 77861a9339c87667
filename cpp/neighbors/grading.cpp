#include "grading.h"

namespace pgop {
namespace {

// Calls close(cells, population) for each layer in turn.
template <class Close>
void cut_into_layers(const std::vector<std::int32_t>& populations, std::int64_t total,
                     std::int64_t layers, Close close) {
  std::int64_t cells = 0, before = 0, held = 0;
  for (const std::int32_t population : populations) {
    ++cells, held += population;
    if (population == 0 || held == total || held * layers / total == before * layers / total)
      continue;
    close(cells, held - before);
    cells = 0, before = held;
  }
  close(cells, held - before);
}

}  // namespace

std::array<double, 3> Grading::survey(const Grid& fine) {
  constexpr int kTrialLayers = 16;
  for (int a = 0; a < 3; ++a) populations_[a].assign(fine.axes[a].cells, 0);
  for (std::int32_t p = 0; p < points_.size; ++p) {
    const Position wrapped = fine.wrap(points_[p]);
    for (int a = 0; a < 3; ++a)
      ++populations_[a][fine.axes[a].cell_of(fine.axes[a].coordinate(wrapped))];
  }
  std::array<double, 3> filled;
  for (int a = 0; a < 3; ++a) {
    double density = 0;  // as the average particle sees it
    cut_into_layers(populations_[a], points_.size, kTrialLayers,
                    [&](double cells, double held) { density += held * held / cells; });
    filled[a] = double(points_.size) * points_.size / density / fine.axes[a].cells;
  }
  return filled;
}

void Grading::grade(Grid& fine, const std::array<std::int32_t, 3>& layers) {
  for (int a = 0; a < 3; ++a) {
    std::vector<std::int32_t>& table = layer_of_cell_[a];
    Axis& axis = fine.axes[a];
    table.clear(), axis.layers = 0;
    cut_into_layers(populations_[a], points_.size, layers[a], [&](std::int64_t cells, double) {
      table.insert(table.end(), cells, axis.layers++);
    });
    axis.layer_of_cell = table.data();
  }
}

}  // namespace pgop
