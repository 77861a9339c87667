// The Python bindings of the GPU back end.
#include "../gpu/frame.h"
#include "../gpu/points.h"
#include "convert.h"

using namespace pgop;
using gpu::Buffer;

namespace {

using Bytes = Buffer<char>;
using Positions = Buffer<Position>;

template <class T>
std::unique_ptr<Buffer<T>> upload(const std::optional<Input<T>>& array) {
  return array ? std::make_unique<Buffer<T>>(array->data(), array->size()) : nullptr;
}

template <class T, class Scalar = T>
py::array_t<Scalar> download(const Buffer<T>& buffer) {
  py::array_t<Scalar> array(py::ssize_t(buffer.size() * sizeof(T) / sizeof(Scalar)));
  buffer.download(reinterpret_cast<T*>(array.mutable_data()), 0, buffer.size());
  return array;
}

template <class T>
auto column(Buffer<T> gpu::Values::* member) {
  return [member](const gpu::Values& values) { return download(values.*member); };
}

const char* address_of(const py::handle& view) {
  return reinterpret_cast<const char*>(view.attr("address").cast<std::uintptr_t>());
}

py::tuple copy_points(const py::handle& view, const py::handle& tags, bool round_to_single) {
  const auto strides = view.attr("strides").cast<std::array<std::int64_t, 2>>();
  const Points source{address_of(view), strides[0],
                      strides[1],       view.attr("dtype").attr("itemsize").cast<int>() == 8,
                      nullptr,          view.attr("size").cast<std::int32_t>()};
  gpu::Tags rows{};
  if (!tags.is_none()) {
    rows = {address_of(tags), tags.attr("strides").cast<std::array<std::int64_t, 1>>()[0]};
  }
  gpu::CopiedPoints copied = gpu::copy_points(source, rows, round_to_single);
  return py::make_tuple(std::move(copied.positions), copied.first_not_finite, copied.complete);
}

std::unique_ptr<gpu::Search> make_search(double sigma, double kappa, const py::array& edges,
                                         PlansOfTier plans, std::size_t chunk_bytes) {
  return std::make_unique<gpu::Search>(Width{sigma, kappa}, records<TierEdges, float>(edges).at(0),
                                       std::move(plans), gpu::Limits{chunk_bytes, check_signals});
}

py::tuple evaluate_frame(gpu::Values& values, gpu::Search& search, const py::handle& system,
                         const Positions& particles, const Rows& candidates,
                         const Positions* query_points, const Rows& centers, const py::handle& rule,
                         const std::optional<Input<float>>& widths) {
  const Box box = to_box(system);
  const Query query = to_query(rule);
  const auto candidate_rows = upload(candidates), center_rows = upload(centers);
  const auto device_widths = upload(widths);
  gpu::FrameOutcome outcome;
  {
    const py::gil_scoped_release released;
    outcome = gpu::evaluate_frame(
        box, gpu::points_in(particles, candidate_rows.get()),
        gpu::points_in(query_points ? *query_points : particles, center_rows.get()), !query_points,
        query, device_widths ? device_widths->data() : nullptr, search, values);
  }
  return py::make_tuple(outcome.incomplete, outcome.failed, int(outcome.failure.status),
                        outcome.failure.twin);
}

void evaluate_bonds(gpu::Values& values, gpu::Search& search, const Input<float>& bonds,
                    const Input<std::int64_t>& starts, const Input<std::int32_t>& counts,
                    const std::optional<Input<float>>& widths,
                    const std::optional<Input<float>>& weights) {
  const Shells shells{bonds.data(), starts.data(), counts.data(), data_or_null(widths),
                      data_or_null(weights)};
  const py::gil_scoped_release released;
  gpu::evaluate_bonds(shells, search, values);
}

}  // namespace

void bind_gpu(py::module_ module) {
  module.attr("RUNTIME") = gpu::runtime_name();
  module.def("device_count", &gpu::device_count);
  module.def("current_device", &gpu::current_device);
  module.def("device_in_use", &gpu::device_in_use);
  module.def("use_device", &gpu::use_device);
  module.def("device_of", [](const py::handle& view) { return gpu::device_of(address_of(view)); });
  module.def("wait_for", &gpu::wait_for);
  module.def("copy_points", &copy_points);
  py::class_<Bytes>(module, "Bytes")
      .def(py::init([](const py::array& contiguous) {
        return Bytes(static_cast<const char*>(contiguous.data()), contiguous.nbytes());
      }))
      .def_property_readonly("address",
                             [](const Bytes& bytes) { return std::uintptr_t(bytes.data()); });
  py::class_<Positions>(module, "Positions")
      .def("__len__", &Positions::size)
      .def_property_readonly("address", [](const Positions& p) { return std::uintptr_t(p.data()); })
      .def("same_as", &gpu::same_points)
      .def("download", &download<Position, double>);
  py::class_<gpu::Search>(module, "Search").def(py::init(&make_search));
  py::class_<gpu::Values>(module, "Values")
      .def(py::init<std::int32_t, int, int>())
      .def("evaluate_frame", &evaluate_frame)
      .def("evaluate_bonds", &evaluate_bonds)
      .def("tally",
           [](const gpu::Values& values, int group, double threshold) {
             const gpu::Tally tally = values.tally(group, threshold);
             return std::tuple(tally.sum, tally.valued, tally.labelled);
           })
      .def("order", column(&gpu::Values::order))
      .def("orientations", column(&gpu::Values::orientations))
      .def("overlaps", column(&gpu::Values::overlaps))
      .def("counts", column(&gpu::Values::counts))
      .def("reach", column(&gpu::Values::reach))
      .def("shortest_bond", column(&gpu::Values::shortest));
}
