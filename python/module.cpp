// The compiled part of the Python package. It hands over plain columns, which the Python files give their classes.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <mutex>
#include <optional>

#include "api/include/sightline/sdk.h"

namespace sightline::sdk {
namespace {

namespace py = pybind11;
using namespace py::literals;  // NOLINT(google-build-using-namespace): "name"_a is how pybind11 names things.

template <typename Value>
py::array array_of(const std::vector<Value>& values) {
  if constexpr (std::is_arithmetic_v<Value>) {
    py::array_t<Value> array(static_cast<py::ssize_t>(values.size()));
    std::copy(values.begin(), values.end(), array.mutable_data());
    return array;
  } else {
    std::vector<py::ssize_t> shape{static_cast<py::ssize_t>(values.size()), 3};
    if (std::is_same_v<Value, Matrix>) shape.push_back(3);
    return py::array(py::dtype::of<double>(), shape, static_cast<const void*>(values.data()));
  }
}

template <typename Value>
py::object one_array(const Value& value) {
  return array_of(std::vector{value})[py::int_(0)];
}

/// One member of each row: an array of numbers, or a list of texts.
template <typename Row, typename Member>
py::object column(const std::vector<Row>& rows, const Member& member) {
  using Value = std::decay_t<std::invoke_result_t<Member, const Row&>>;
  std::vector<Value> values;
  values.reserve(rows.size());
  for (const Row& row : rows) values.push_back(std::invoke(member, row));
  if constexpr (std::is_same_v<Value, std::string> || std::is_same_v<Value, std::vector<std::string>>) {
    return py::cast(values);
  } else {
    return array_of(values);
  }
}

/// Each value is a list of texts, or an array of numbers.
Table table_in(const py::dict& columns) {
  Table table;
  for (const auto& [name, values] : columns) {
    if (py::isinstance<py::list>(values)) {
      table.add(name.cast<std::string>(), values.cast<Table::Texts>());
    } else {
      const auto array = values.cast<py::array_t<double, py::array::c_style | py::array::forcecast>>();
      table.add(name.cast<std::string>(), Table::Numbers(array.data(), array.data() + array.size()));
    }
  }
  return table;
}

/// The bytes of a path, the text of a TOML file, or columns.
Input input_in(const py::object& given) {
  if (py::isinstance<py::bytes>(given)) return std::filesystem::path(given.cast<std::string>());
  if (py::isinstance<py::str>(given)) return Toml{given.cast<std::string>()};
  return table_in(given);
}

CompareOptions options_in(const py::object& given) {
  CompareOptions options;
  options.settings = given.attr("settings").cast<decltype(options.settings)>();
  for (const auto& [key, table] : given.attr("tables").cast<py::dict>())
    options.tables[key.cast<std::string>()] = table_in(table.cast<py::dict>());
  return options;
}

/// Runs `work(options)` without the interpreter's lock. Between its stages, signals are looked at and `progress` is
/// told.
template <typename Work>
auto unlocked(const py::object& given, const Work& work) {
  CompareOptions options = options_in(given);
  const py::object progress = given.attr("progress");
  const bool told = !progress.is_none();
  std::exception_ptr raised;
  options.progress = [&, last = std::chrono::steady_clock::now()](std::string_view stage) mutable {
    // Taking the lock from a busy thread costs milliseconds.
    const auto now = std::chrono::steady_clock::now();
    if (!told && now - last < std::chrono::milliseconds(50)) return true;
    last = now;
    const py::gil_scoped_acquire locked;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (told) progress(stage);
    } catch (const py::error_already_set&) {
      raised = std::current_exception();
    }
    return !raised;
  };
  try {
    const py::gil_scoped_release released;
    return work(options);
  } catch (const Error&) {
    if (raised) std::rethrow_exception(raised);
    throw;
  }
}

py::list diagnostics_of(const std::vector<Diagnostic>& diagnostics) {
  py::list all;
  for (const Diagnostic& own : diagnostics) all.append(py::make_tuple(own.code, own.message));
  return all;
}

py::dict fields_of(const Result& result, const py::dict& own) {
  own["diagnostics"] = diagnostics_of(result.diagnostics);
  own["negative"] = result.negative;
  own["_outputs"] = result.outputs;
  return own;
}

py::dict columns_of(const std::vector<Point>& all) {
  return py::dict("ids"_a = column(all, &Point::id), "xyz"_a = column(all, &Point::position),
                  "covariance"_a = column(all, &Point::covariance));
}

py::dict columns_of(const std::vector<Pose>& all) {
  return py::dict("ids"_a = column(all, &Pose::id), "xyz"_a = column(all, &Pose::position),
                  "rotation"_a = column(all, &Pose::rotation));
}

py::dict columns_of(const std::vector<Displacement>& all) {
  using Row = Displacement;
  return py::dict("ids"_a = column(all, &Row::id), "xyz"_a = column(all, &Row::position),
                  "displacement"_a = column(all, &Row::displacement), "covariance"_a = column(all, &Row::covariance),
                  "p_value"_a = column(all, &Row::p_value), "moved"_a = column(all, &Row::moved),
                  "stable"_a = column(all, &Row::stable));
}

py::dict fields_of(const Shape& shape) {
  return py::dict("point"_a = one_array(shape.point), "direction"_a = one_array(shape.direction),
                  "radius"_a = shape.radius, "half_angle"_a = shape.half_angle, "minor_radius"_a = shape.minor_radius,
                  "focal_length"_a = shape.focal_length);
}

py::dict fields_of(const EpochVerdict& verdict) {
  py::list notices;
  for (const Notice& own : verdict.notices)
    notices.append(py::make_tuple(own.alert, own.state, own.rule, own.severity, own.points, own.text));
  return py::dict("epoch"_a = verdict.epoch, "time"_a = verdict.time, "failure"_a = verdict.failure,
                  "deformed"_a = verdict.deformed, "learnt"_a = verdict.learnt, "points"_a = columns_of(verdict.points),
                  "notices"_a = notices, "diagnostics"_a = diagnostics_of(verdict.diagnostics));
}

py::dict adjust_for_python(const py::object& network, const py::object& options) {
  const Adjustment result =
      unlocked(options, [input = input_in(network)](const Options& own) { return adjust(input, own); });
  const std::vector<Residual>& all = result.observations;
  using Row = Residual;
  return fields_of(
      result, py::dict("points"_a = columns_of(result.points), "stations"_a = columns_of(result.stations),
                       "bodies"_a = columns_of(result.bodies),
                       "observations"_a =
                           py::dict("kind"_a = column(all, &Row::kind), "station"_a = column(all, &Row::from),
                                    "target"_a = column(all, &Row::to), "value"_a = column(all, &Row::value),
                                    "sigma"_a = column(all, &Row::sigma), "residual"_a = column(all, &Row::residual),
                                    "redundancy"_a = column(all, &Row::redundancy), "w"_a = column(all, &Row::w),
                                    "mdb"_a = column(all, &Row::mdb), "rejected"_a = column(all, &Row::rejected)),
                       "dof"_a = result.dof, "sigma0"_a = result.sigma0, "passed"_a = result.passed));
}

py::dict compare_for_python(const py::object& earlier, const py::object& later,
                            const std::vector<std::string>& reference, const std::vector<std::string>& exclude,
                            double alpha, bool common_datum, const py::object& options) {
  const Comparison result =
      unlocked(options, [&, first = input_in(earlier), second = input_in(later)](CompareOptions& own) {
        own.reference = reference;
        own.exclude = exclude;
        own.alpha = alpha;
        own.common_datum = common_datum;
        return compare(first, second, own);
      });
  return fields_of(result, py::dict("points"_a = columns_of(result.points), "deformed"_a = result.deformed));
}

py::dict transform_for_python(const py::object& from, const py::object& to, const py::object& options) {
  const Transformation result = unlocked(options, [first = input_in(from), second = input_in(to)](const Options& own) {
    return transform(first, second, own);
  });
  const std::vector<CommonPoint>& all = result.common;
  return fields_of(result,
                   py::dict("matrix"_a = one_array(result.matrix), "translation"_a = one_array(result.translation),
                            "rms"_a = result.rms, "points"_a = columns_of(result.points),
                            "common"_a = py::dict("ids"_a = column(all, &CommonPoint::id),
                                                  "residual"_a = column(all, &CommonPoint::residual),
                                                  "rejected"_a = column(all, &CommonPoint::rejected))));
}

py::dict fit_for_python(const std::string& shape, const py::object& points, const py::object& options) {
  const Fit result =
      unlocked(options, [&, input = input_in(points)](const Options& own) { return fit(shape, input, own); });
  return fields_of(result, py::dict("sigma"_a = fields_of(result.sigma), "rms"_a = result.rms, "form"_a = result.form,
                                    "residuals"_a = array_of(result.residuals), **fields_of(result.shape)));
}

py::dict inspect_for_python(const py::object& plan, const py::object& points, const py::object& options) {
  const Inspection result = unlocked(options, [first = input_in(plan), second = input_in(points)](const Options& own) {
    return inspect(first, second, own);
  });
  const std::vector<Characteristic>& all = result.characteristics;
  using Row = Characteristic;
  return fields_of(
      result,
      py::dict("verdict"_a = result.verdict,
               "characteristics"_a = py::dict(
                   "ids"_a = column(all, &Row::id), "type"_a = column(all, &Row::type),
                   "feature"_a = column(all, &Row::feature), "nominal"_a = column(all, &Row::nominal),
                   "lower_limit"_a = column(all, &Row::lower_limit), "upper_limit"_a = column(all, &Row::upper_limit),
                   "bonus"_a = column(all, &Row::bonus), "actual"_a = column(all, &Row::actual),
                   "low"_a = column(all, &Row::low), "high"_a = column(all, &Row::high),
                   "probability_conforming"_a = column(all, &Row::probability_conforming),
                   "verdict"_a = column(all, &Row::verdict), "error"_a = column(all, &Row::error))));
}

py::dict deviate_for_python(const std::string& model, const py::object& points, const py::object& options) {
  const Deviations result =
      unlocked(options, [&, input = input_in(points)](const Options& own) { return deviate(model, input, own); });
  const std::vector<Deviation>& all = result.points;
  using Row = Deviation;
  return fields_of(result,
                   py::dict("rotation"_a = one_array(result.rotation), "translation"_a = one_array(result.translation),
                            "rms"_a = result.rms, "profile"_a = result.profile, "verdict"_a = result.verdict,
                            "points"_a = py::dict(
                                "ids"_a = column(all, &Row::id), "xyz"_a = column(all, &Row::position),
                                "normal"_a = column(all, &Row::normal), "deviation"_a = column(all, &Row::deviation),
                                "sigma"_a = column(all, &Row::sigma), "on_surface"_a = column(all, &Row::on_surface))));
}

py::dict trend_for_python(const py::object& series, const py::object& options) {
  const Trends result = unlocked(options, [input = input_in(series)](const Options& own) { return trend(input, own); });
  const std::vector<SeriesTrend>& all = result.series;
  using Row = SeriesTrend;
  const py::dict columns("point"_a = column(all, &Row::point), "component"_a = column(all, &Row::component),
                         "p_value"_a = column(all, &Row::p_value), "moves"_a = column(all, &Row::moves),
                         "limit_time"_a = column(all, &Row::limit_time),
                         "failure_time"_a = column(all, &Row::failure_time), "model"_a = column(all, &Row::model));
  for (const auto& [name, member] :
       {std::pair<std::string, Estimate Row::*>("velocity", &Row::velocity), {"displacement", &Row::displacement}}) {
    columns[name.c_str()] = column(all, [part = member](const Row& row) { return (row.*part).value; });
    columns[("sigma_" + name).c_str()] = column(all, [part = member](const Row& row) { return (row.*part).sigma; });
  }
  return fields_of(result, py::dict("series"_a = columns));
}

constexpr std::array<std::pair<const char*, double Reading::*>, 8> kReadingNumbers{
    {{"hz", &Reading::hz},
     {"v", &Reading::v},
     {"sd", &Reading::sd},
     {"hi", &Reading::instrument_height},
     {"ht", &Reading::target_height},
     {"temperature", &Reading::temperature},
     {"pressure", &Reading::pressure},
     {"humidity", &Reading::humidity}}};
const std::array<std::pair<const char*, std::string Reading::*>, 3> kReadingTexts{
    {{"station", &Reading::station}, {"target", &Reading::target}, {"set", &Reading::set}}};

/// The columns are equally long, and have their names and types already.
std::vector<Reading> readings_in(const py::dict& columns) {
  std::vector<Reading> readings(py::len(columns["target"]));
  for (const Table::Column& own : table_in(columns).columns) {
    for (std::size_t row = 0; row < readings.size(); ++row) {
      for (const auto& [name, member] : kReadingNumbers) {
        if (own.name == name) readings[row].*member = std::get<Table::Numbers>(own.values).at(row);
      }
      for (const auto& [name, member] : kReadingTexts) {
        if (own.name == name) readings[row].*member = std::get<Table::Texts>(own.values).at(row);
      }
    }
  }
  return readings;
}

py::dict columns_of(const std::vector<StoredReading>& all) {
  py::dict columns("time"_a = column(all, &StoredReading::time),
                   "instrument"_a = column(all, &StoredReading::instrument),
                   "excluded"_a = column(all, &StoredReading::excluded));
  for (const auto& [name, member] : kReadingTexts) columns[name] = column(all, member);
  for (const auto& [name, member] : kReadingNumbers) columns[name] = column(all, member);
  return columns;
}

/// Python's threads may share one.
struct SharedMonitor {
  explicit SharedMonitor(Monitor given) : monitor(std::move(given)) {}
  Monitor monitor;
  std::mutex turn;
};

void define_monitoring(py::module_& module) {
  module.def("trend", trend_for_python);
  module.def("replay", [](const py::object& site, const py::object& options) {
    py::list all;
    for (const EpochVerdict& verdict :
         unlocked(options, [input = input_in(site)](const Options& own) { return replay(input, own); }))
      all.append(fields_of(verdict));
    return all;
  });
  py::class_<SharedMonitor>(module, "Monitor")
      .def(py::init([](const py::object& site, const py::object& options) {
        return std::make_unique<SharedMonitor>(
            unlocked(options, [input = input_in(site)](const Options& own) { return Monitor(input, own); }));
      }))
      .def("feed", [](SharedMonitor& shared, double time, const py::dict& columns) {
        const auto feed = [&, readings = readings_in(columns)] {
          const py::gil_scoped_release released;
          const std::scoped_lock lock(shared.turn);
          return shared.monitor.feed(time, readings);
        };
        return fields_of(feed());
      });
  py::class_<Store>(module, "Store")
      .def(py::init([](const std::string& path) { return Store(path); }))
      .def("epochs",
           [](const Store& store) {
             const std::vector<Epoch> all = store.epochs();
             return py::dict("epoch"_a = column(all, &Epoch::id), "time"_a = column(all, &Epoch::time),
                             "kind"_a = column(all, &Epoch::kind), "name"_a = column(all, &Epoch::name),
                             "complete"_a = column(all, &Epoch::complete),
                             "readings"_a = column(all, &Epoch::readings));
           })
      .def("readings", [](const Store& store, int epoch) { return columns_of(store.readings(epoch)); });
}

void define_outputs(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> released;
  py::class_<Outputs>(module, "Outputs")
      .def("json", &Outputs::json, released)
      .def("summary", &Outputs::summary, released)
      .def("report", &Outputs::report, released)
      .def("table_names", &Outputs::table_names, released)
      .def(
          "write", [](const Outputs& outputs, const std::string& folder) { outputs.write(folder); }, released)
      .def("table", [](const Outputs& outputs, const std::string& name) {
        py::dict columns;
        for (const Table::Column& own : outputs.table(name).columns) {
          const auto* numbers = std::get_if<Table::Numbers>(&own.values);
          columns[own.name.c_str()] =
              numbers != nullptr ? py::object(array_of(*numbers)) : py::cast(std::get<Table::Texts>(own.values));
        }
        return columns;
      });
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes this signature.
void raise_in_python(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const Error& error) {
    // A path in the message need not be UTF-8.
    const py::object message = py::bytes(error.what()).attr("decode")("utf-8", "replace");
    const py::object raised =
        error.kind() == Error::Kind::system
            ? py::handle(PyExc_OSError)(message)
            : py::module_::import("sightline._errors")
                  .attr(error.kind() == Error::Kind::bad_input ? "InputError" : "NoResultError")(message, error.code());
    PyErr_SetObject(raised.get_type().ptr(), raised.ptr());
  }
}

}  // namespace
}  // namespace sightline::sdk

PYBIND11_MODULE(_core, module) {
  namespace sdk = sightline::sdk;
  pybind11::register_local_exception_translator(sdk::raise_in_python);
  sdk::define_outputs(module);
  sdk::define_monitoring(module);
  module.def("version", sdk::version);
  module.def("adjust", sdk::adjust_for_python);
  module.def("compare", sdk::compare_for_python);
  module.def("transform", sdk::transform_for_python);
  module.def("fit", sdk::fit_for_python);
  module.def("inspect", sdk::inspect_for_python);
  module.def("deviate", sdk::deviate_for_python);
}
