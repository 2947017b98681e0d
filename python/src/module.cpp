#include <pthread.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <future>
#include <mutex>
#include <thread>

#include "framework/commands/command_table.hpp"
#include "framework/output/packing.hpp"
#include "framework/output/result_folder.hpp"
#include "framework/output/warning_table.hpp"
#include "framework/report/report.hpp"
#include "framework/runtime/files.hpp"
#include "framework/runtime/progress.hpp"
#include "framework/runtime/tasks.hpp"
#include "python/src/calls.hpp"
#include "python/src/tables.hpp"

// Numbers cross as bytes, column by column, so the module suits every version of NumPy.
namespace kinest::python {
namespace {

namespace py = pybind11;
using Words = std::vector<std::string>;

/// Names from files and folders need not be valid UTF-8.
py::str to_python(std::string_view text) {
    PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), py::ssize_t(text.size()), "replace");
    if (!decoded) throw py::error_already_set();
    return py::reinterpret_steal<py::str>(decoded);
}

void copy_numbers(std::string_view bytes, Span numbers) {
    if (bytes.size() != numbers.size_bytes()) throw py::value_error("The sizes do not match.");
    bytes.copy(reinterpret_cast<char*>(numbers.data()), bytes.size());
}

DataTable make_table(Vector times, const std::string& clock, std::string time_header, Words headers,
                     std::string_view values, std::size_t columns,
                     const std::vector<TextCell>& texts) {
    DataTable table{.times = std::move(times),
                    .clock = clock == "dated"     ? DataTable::Clock::dated
                             : clock == "elapsed" ? DataTable::Clock::elapsed
                                                  : DataTable::Clock::none,
                    .time_header = std::move(time_header),
                    .headers = std::move(headers)};
    table.values.reset(table.times.size(), columns);
    copy_numbers(values, table.values.values());
    add_text_cells(table, texts);
    return table;
}

constexpr std::chrono::milliseconds poll_interval{20};

/// Marks a call that lets go of the GIL. Once Python is finalizing, it ends a daemon thread that
/// asks for the GIL back, which aborts within C++; and the libraries unload under a fit that still
/// runs. So at exit the calls under way are stopped and awaited. All state is guarded by the GIL.
class Busy {
public:
    Busy() {
        if (must_leave()) {
            PyErr_SetNone(PyExc_SystemExit);
            throw py::error_already_set();
        }
        ++calls;
    }
    Busy(const Busy&) = delete;
    Busy& operator=(const Busy&) = delete;
    ~Busy() {
        if (--calls == 0) set_interrupted(false);
    }

    /// The thread that exits may still fit, in a later handler.
    static bool must_leave() { return exiting && *exiting != std::this_thread::get_id(); }

    static void stop_all() {
        exiting = std::this_thread::get_id();
        while (calls > 0) {
            set_interrupted(true);
            const py::gil_scoped_release released;
            std::this_thread::sleep_for(poll_interval);
        }
    }

    /// The child of a fork has none of the other threads.
    static void forget_all() { calls = 0; }

private:
    static inline int calls = 0;
    static inline std::optional<std::thread::id> exiting;
};

/// Takes the library's progress bar from the thread that draws it to a function in Python. Lives
/// and works under the GIL, and leaves an error of that function pending.
class ProgressRelay {
public:
    /// With None it does nothing.
    explicit ProgressRelay(py::object display) : display_(std::move(display)) {
        if (display_.is_none()) return;
        ++watchers;
        show_progress(true);
    }
    ProgressRelay(const ProgressRelay&) = delete;
    ProgressRelay& operator=(const ProgressRelay&) = delete;
    ~ProgressRelay() {
        if (display_.is_none()) return;
        if (--watchers == 0) show_progress(false);
        const py::error_scope keep_pending_error;
        show("");
    }

    /// May be called from any thread.
    static void receive(const std::string& line) {
        const std::lock_guard lock(mutex);
        latest = line;
    }

    void pass_on() {
        if (display_.is_none()) return;
        std::unique_lock lock(mutex);
        const std::string line = latest;
        lock.unlock();
        show(line);
    }

private:
    void show(const std::string& line) {
        if (line == shown_) return;
        shown_ = line;
        Py_XDECREF(PyObject_CallFunction(display_.ptr(), "s", line.c_str()));
    }

    static inline std::mutex mutex;
    static inline std::string latest;
    static inline int watchers = 0;
    py::object display_;
    std::string shown_;
};

/// Works in another thread, while this one lets Python run its signal handlers. The library has one
/// flag for stopping, so an interrupt ends every call under way, and none returns half an answer.
Result run_interruptibly(const Call& call, py::object display) {
    const Busy busy;
    ProgressRelay progress(std::move(display));
    std::future<Result> work = std::async(std::launch::async, run, std::cref(call));
    const auto finished = [&] {
        const py::gil_scoped_release released;
        return work.wait_for(poll_interval) == std::future_status::ready;
    };
    while (!finished()) {
        if (!PyErr_Occurred() && PyErr_CheckSignals() == 0) progress.pass_on();
        if (PyErr_Occurred()) set_interrupted(true);
    }
    if (interrupted() && !PyErr_Occurred())
        PyErr_SetNone(Busy::must_leave() ? PyExc_SystemExit : PyExc_KeyboardInterrupt);
    if (PyErr_Occurred()) throw py::error_already_set();
    return work.get();
}

py::list table_keys(const Result& result) {
    py::list keys;
    for (const Table& table : result.tables)
        keys.append(py::make_tuple(table.kind, to_python(table.experiment), table.block));
    return keys;
}

py::tuple table_content(const Result& result, std::size_t index) {
    const Table& table = result.tables.at(index);
    py::list header, labels;
    for (const std::string& name : table.header) header.append(to_python(name));
    for (const std::string& name : table.labels) labels.append(to_python(name));
    const py::bytearray values(reinterpret_cast<const char*>(table.values.data()),
                               table.values.values().size_bytes());
    return py::make_tuple(header, labels, table.values.rows(), table.values.columns(), values);
}

void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
    const auto raise = [](const char* type, const std::exception& error) {
        PyErr_SetObject(py::module_::import("kinest._errors").attr(type).ptr(),
                        to_python(error.what()).ptr());
    };
    try {
        if (thrown) std::rethrow_exception(thrown);
    } catch (const InputError& error) {
        raise("InputError", error);
    } catch (const PluginError& error) {
        raise("PluginError", error);
    }
}

void bind_call(py::module_& module) {
    py::class_<DataTable, std::shared_ptr<DataTable>>(module, "DataTable")
        .def(py::init(&make_table));
    py::class_<Call>(module, "Call")
        .def(py::init([](std::string command) { return Call{.command = std::move(command)}; }))
        .def_readwrite("file", &Call::file)
        .def_readwrite("json", &Call::json)
        .def_readwrite("folder", &Call::folder)
        .def_readwrite("data_file", &Call::data_file)
        .def_readwrite("reactions", &Call::reactions)
        .def_readwrite("initial", &Call::initial)
        .def_readwrite("overrides", &Call::overrides)
        .def_readwrite("plugin_folders", &Call::plugin_folders)
        .def_readwrite("threads", &Call::threads)
        .def("add_table",
             [](Call& call, const std::string& name, std::shared_ptr<DataTable> table) {
                 call.tables[name] = std::move(table);
             })
        .def("add_rival", [](Call& call, const Call& rival) { call.rivals.push_back(rival); })
        .def("run", run_interruptibly);
}

void bind_result(py::module_& module) {
    py::class_<Result>(module, "Result")
        .def("json", [](const Result& result) { return to_python(to_json(result.document)); })
        .def("text", [](const Result& result) { return to_python(print(result)); })
        .def("report", [](const Result& result) { return to_python(render_report(result)); })
        .def("files", [](const Result& result) { return result.files; })
        .def("table_keys", table_keys)
        .def("table", table_content)
        .def("save",
             [](Result result, const std::string& folder, bool report) {
                 const Busy busy;
                 const py::gil_scoped_release released;
                 write_result(
                     result, folder,
                     {.report = report ? write_report : nullptr, .threads = available_threads()});
             })
        .def(py::pickle(
            [](const Result& result) { return py::bytes(to_bytes(pack(result))); },
            [](const py::bytes& state) { return unpack(from_bytes(std::string(state))); }));
}

}  // namespace
}  // namespace kinest::python

PYBIND11_MODULE(_core, module) {
    using namespace kinest;
    namespace py = pybind11;
    py::register_local_exception_translator(python::translate);
    py::module_::import("atexit").attr("register")(py::cpp_function(python::Busy::stop_all));
    pthread_atfork(nullptr, nullptr, python::Busy::forget_all);
    redirect_progress(python::ProgressRelay::receive);
    python::bind_call(module);
    python::bind_result(module);
    module.def("load", read_result, py::call_guard<python::Busy, py::gil_scoped_release>())
        .def("warning_kinds", [] { return to_json(describe_warnings()); })
        .def("version", version)
        .def("summary", [](const std::string& command) { return find_command(command).summary; })
        .def("installation_folder", [] { return py::bytes(installation_folder()); });
}
