// The bindings of the smooth PGOP.
#include "../smooth/frame.h"
#include "convert.h"

using namespace pgop;

namespace {

smooth::Settings make_settings(const py::array& operators, bool cubic, const py::array& to_group,
                               double r_on, double r_max, double scale) {
  smooth::Settings settings{records<smooth::Motion, float>(operators), {}, r_max, scale};
  smooth::Formula& formula = settings.formula;
  formula.count = int(settings.operators.size()), formula.cubic = cubic;
  formula.r_max = float(scale * r_max), formula.ramp = float(scale * (r_max - r_on));
  std::memcpy(formula.to_group, &records<std::array<float, 9>, float>(to_group).at(0),
              sizeof formula.to_group);
  return settings;
}

// Returns (fault, values, their total, its gradient, its virial). A fault is (kind, row, twin).
py::tuple evaluate(const smooth::Settings& settings, const py::handle& system,
                   const py::array& points, const Rows& center_rows, const Rows& candidate_rows,
                   const std::string& target, int threads) {
  const Box box = to_box(system);
  const Points centers = to_points(points, center_rows);
  const Points candidates = to_points(points, candidate_rows);
  const auto particles = std::int32_t(points.shape(0));
  Output<double> values(centers.size), gradient({particles, 3});
  smooth::Sums sums{values.mutable_data(), gradient.mutable_data()};
  std::fill_n(sums.gradient, gradient.size(), 0.0);
  py::object fault = py::none();
  try {
    const py::gil_scoped_release released;
    smooth::evaluate(settings, box, centers, candidates, particles, sums, target_named(target),
                     {threads, check_signals});
  } catch (const smooth::Fault& found) {
    fault = py::make_tuple(int(found.kind), found.row, found.twin);
  }
  return py::make_tuple(fault, values, sums.total, gradient,
                        Output<double>({3, 3}, &sums.virial[0][0]));
}

}  // namespace

void bind_smooth(py::module_ module) {
  py::class_<smooth::Settings>(module, "Kernel")
      .def(py::init(&make_settings))
      .def("evaluate", &evaluate);
}
