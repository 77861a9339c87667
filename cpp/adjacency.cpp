#include "adjacency.h"

#include <algorithm>
#include <limits>

namespace pgop {

std::vector<std::int32_t> adjacent_nodes(const std::vector<Point4>& nodes,
                                         std::vector<Image> images, int count) {
  // Sorted along one coordinate, the scan can stop once that alone is too far.
  constexpr int kAxis = 1;
  const auto by_axis = [](const Image& a, const Image& b) {
    return a.place[kAxis] < b.place[kAxis];
  };
  std::stable_sort(images.begin(), images.end(), by_axis);
  std::vector<std::int32_t> adjacent;
  for (std::int32_t node = 0; node < std::int32_t(nodes.size()); ++node) {
    const Point4& place = nodes[node];
    std::vector<std::pair<float, std::int32_t>> nearest(count,
                                                        {std::numeric_limits<float>::max(), node});
    const auto visit = [&](const Image& image) {
      const float along = image.place[kAxis] - place[kAxis];
      if (along * along > nearest.back().first) return false;
      float squared = 0;
      for (int i = 0; i < 4; ++i)
        squared += (image.place[i] - place[i]) * (image.place[i] - place[i]);
      if (squared < nearest.back().first && image.node != node) {
        nearest.back() = {squared, image.node};
        for (int i = count - 1; i > 0 && nearest[i] < nearest[i - 1]; --i)
          std::swap(nearest[i], nearest[i - 1]);
      }
      return true;
    };
    auto up = std::lower_bound(images.begin(), images.end(), Image{place, node}, by_axis),
         down = up;
    for (bool upward = true, downward = true; upward || downward;) {
      upward = upward && up != images.end() && visit(*up++);
      downward = downward && down != images.begin() && visit(*--down);
    }
    for (const auto& found : nearest) adjacent.push_back(found.second);
  }
  return adjacent;
}

}  // namespace pgop
