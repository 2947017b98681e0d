#include "framework/cli/batch.hpp"

#include <algorithm>
#include <filesystem>

#include "framework/cli/terminal.hpp"
#include "framework/commands/import.hpp"
#include "framework/output/packing.hpp"
#include "framework/output/result_folder.hpp"
#include "framework/output/staging.hpp"
#include "framework/output/summary.hpp"
#include "framework/registry/registry.hpp"
#include "framework/report/report.hpp"
#include "framework/runtime/files.hpp"
#include "framework/study/tasks.hpp"

namespace kinest::cli {
namespace {

namespace fs = std::filesystem;

struct Job {
    std::string file;
    StudyDocument document;
    /// Why the document could not be read.
    std::optional<Failure> failure;
    /// Unique in the batch, and safe as a folder's name.
    std::string name;
};

/// Studies of one name, such as plate/A1/study.json and plate/A2/study.json, go by their folders.
void name_jobs(std::vector<Job>& jobs) {
    std::map<std::string, int> uses;
    for (const Job& job : jobs) ++uses[job.document.name];
    UniqueNames names;
    names.claim("result.json");
    names.claim("summary.csv");
    names.claim("report.html");
    for (Job& job : jobs) {
        std::string name = job.document.name;
        const fs::path folder = fs::absolute(job.file).lexically_normal().parent_path();
        if (uses[name] > 1) name = folder.filename().string() + "_" + name;
        job.name = names.claim(safe_file_name(name));
    }
}

std::vector<Job> read_jobs(const Invocation& invocation) {
    std::vector<Job> jobs;
    for (const std::string& file : invocation.arguments) {
        Job& job = jobs.emplace_back(Job{.file = file});
        try {
            job.document = read_document(file, invocation.overrides, invocation.options.registry);
        } catch (const InputError&) {
            job.failure = current_failure();
            job.document.name = fs::path(file).stem().string();
        }
    }
    name_jobs(jobs);
    return jobs;
}

Node failed(const Failure& failure) {
    return Node::object(
        {{"status", "failed"}, {"exit_status", int(failure.status)}, {"error", failure.message}});
}

class BatchRun {
public:
    explicit BatchRun(const Invocation& invocation)
        : invocation_(invocation),
          jobs_(read_jobs(invocation)),
          folder_(invocation.out.empty() && invocation.command->saves ? "results"
                                                                      : invocation.out) {
        Registry& registry = *invocation.options.registry;
        for (const Job& job : jobs_)
            if (!job.failure && !host_.executor)
                host_.executor = start_executor(job.document.root, registry);
        if (!host_.executor)
            host_.executor = registry.create<Executor>(default_settings()["executor"], "executor");
        host_.threads = invocation.options.threads;
    }

    int run() {
        if (!folder_.empty()) require_writable(folder_);
        const std::vector<Outcome> outcomes = run_tasks(
            host_, "Studies", jobs_.size(), [this](std::size_t i) { return run_job(jobs_[i]); });
        int status = done;
        Node studies = Node::object();
        for (std::size_t i = 0; i < jobs_.size(); ++i) {
            Node entry = conclude(jobs_[i], outcomes[i]);
            status = std::max(status, int(entry["exit_status"].number()));
            if (entry.has("error"))
                print_error(jobs_[i].file + " failed:\n" + entry["error"].text() + "\n\n");
            studies.append(jobs_[i].name, std::move(entry.set("file", jobs_[i].file)));
        }
        Result summary = summarise_studies(invocation_.command->name, std::move(studies));
        if (interrupted()) mark_incomplete(summary);
        return std::max(status, deliver(std::move(summary), invocation_, folder_, print_summary));
    }

private:
    void save(Result& result, const Job& job) const {
        write_result(result, resolve_path(folder_, job.name),
                     {.report = invocation_.report ? write_report : nullptr});
    }

    /// Only the leading process writes, so any other sends its result along.
    [[nodiscard]] Node run_job(const Job& job) const {
        if (job.failure) return failed(*job.failure);
        try {
            StudyOptions options = invocation_.options;
            options.threads = 1;
            Study study = load_study(job.document, options);
            study.executor = host_.executor;
            Result result = invocation_.command->run(study);
            add_export(result, job.document);
            if (interrupted()) mark_incomplete(result);
            Node entry = summary_entry(result).set("exit_status", int(status_of(result)));
            if (folder_.empty()) return entry;
            if (host_.executor->leads())
                save(result, job);
            else
                entry.set("packed", pack(result));
            return entry;
        } catch (...) {
            return failed(current_failure());
        }
    }

    [[nodiscard]] Node conclude(const Job& job, const Outcome& outcome) const {
        if (outcome.status == Outcome::Status::skipped)
            return Node::object({{"status", "skipped"}, {"exit_status", int(not_converged)}});
        if (outcome.status == Outcome::Status::failed) return failed({plugin_fault, outcome.error});
        Node entry = outcome.result;
        try {
            if (entry.has("packed") && host_.executor->leads()) {
                Result result = unpack(entry["packed"]);
                save(result, job);
            }
        } catch (...) {
            return failed(current_failure());
        }
        entry.erase("packed");
        return entry;
    }

    const Invocation& invocation_;
    std::vector<Job> jobs_;
    std::string folder_;
    /// Carries the executor and the thread count to run_tasks().
    Study host_;
};

}  // namespace

std::shared_ptr<const Executor> start_executor(const Node& settings, Registry& registry) {
    std::shared_ptr<const Executor> executor;
    Faults().attempt(
        [&] { executor = registry.create<Executor>(settings["executor"], "executor"); });
    if (executor && !executor->leads()) {
        mute();
        show_progress(false);
    }
    return executor;
}

int run_batch(const Invocation& invocation) { return BatchRun(invocation).run(); }

}  // namespace kinest::cli
