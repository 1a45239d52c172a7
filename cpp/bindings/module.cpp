#include <pybind11/pybind11.h>

namespace ppg {
void bind_filters(pybind11::module_& module);
void bind_engine(pybind11::module_& module);
void bind_ingest(pybind11::module_& module);
void bind_training(pybind11::module_& module);
}  // namespace ppg

PYBIND11_MODULE(_native, module) {
  ppg::bind_filters(module);
  ppg::bind_engine(module);
  ppg::bind_ingest(module);
  ppg::bind_training(module);
}
