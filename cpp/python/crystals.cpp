// The bindings of the crystal classifier.
#include "../crystals/classify.h"
#include "../crystals/grains.h"
#include "convert.h"

using namespace pgop;
using namespace pgop::crystals;

namespace {

// A view of a table of templates.py, which is contiguous and outlives the call.
template <class Record, class Scalar>
std::pair<const Record*, std::int32_t> table(const py::handle& owner, const char* name) {
  const py::object array = owner.attr(name);
  if (!Output<Scalar>::check_(array)) throw py::type_error("a table has the wrong type");
  const auto typed = array.cast<Output<Scalar>>();
  if (typed.nbytes() % sizeof(Record)) throw std::length_error("a table has the wrong shape");
  return {reinterpret_cast<const Record*>(typed.data()), typed.nbytes() / sizeof(Record)};
}

std::vector<Structure> to_structures(const py::sequence& templates) {
  std::vector<Structure> structures;
  for (const py::object one : templates) {
    const auto [anchors, num_anchors] = table<Anchor, float>(one, "anchors");
    const auto [symmetries, num_symmetries] = table<Quaternion, double>(one, "symmetries");
    structures.push_back({table<Site, float>(one, "sites").first,
                          table<std::int32_t, std::int32_t>(one, "ends").first, anchors, symmetries,
                          num_anchors, num_symmetries, one.attr("core").cast<int>(),
                          one.attr("built_in").cast<bool>()});
  }
  return structures;
}

py::tuple classify_centers(const CellList& candidates, const py::array& points, const Rows& centers,
                           const py::sequence& templates, const py::handle& criteria,
                           Output<std::int32_t> structures, Output<double> order,
                           Output<double> orientations, Output<double> spacing,
                           std::optional<Output<double>> reach, const std::string& target,
                           int threads) {
  const crystals::Task task{candidates, to_points(points, centers), std::int32_t(points.shape(0)),
                            to_structures(templates), records<Criteria, float>(criteria).at(0)};
  const Columns columns{structures.mutable_data(), order.mutable_data(),
                        reinterpret_cast<Quaternion*>(orientations.mutable_data()),
                        reach ? reach->mutable_data() : nullptr, spacing.mutable_data()};
  Failure failure;
  {
    const py::gil_scoped_release released;
    failure = classify(task, columns, target, {threads, check_signals});
  }
  return py::make_tuple(int(failure.status), failure.row, failure.twin);
}

py::array find_grain_roots(const CellList& particles, const Input<std::int32_t>& labels,
                           const Input<double>& orientations, const py::sequence& templates,
                           double cutoff, double angle) {
  const Labelled labelled{particles, labels.data(),
                          reinterpret_cast<const Quaternion*>(orientations.data()),
                          to_structures(templates)};
  std::vector<std::int32_t> roots;
  {
    const py::gil_scoped_release released;
    roots = grain_roots(labelled, cutoff, angle, {1, check_signals});
  }
  return py::array_t<std::int32_t>(py::ssize_t(roots.size()), roots.data());
}

}  // namespace

void bind_crystals(py::module_ module) {
  module.attr("SITE_BONDS") = kSiteBonds;
  module.attr("NEIGHBORS") = kNeighbors;
  module.def("classify", &classify_centers);
  module.def("grain_roots", &find_grain_roots);
}
