// COPY and TYPE.
#include "dos/shell/copy_command.h"

#include <fmt/core.h>

#include "dos/shell/file_patterns.h"

namespace turbo86::dos {
namespace {

/// What COPY takes from a device is held in memory until the device has ended.
constexpr std::size_t kMaxBytesFromDevice = 256 * kMiB;

struct CopyOperand {
    std::string name;
    std::optional<bool> is_text;  ///< Set by /A or /B.
};

struct CopyLine {
    std::vector<CopyOperand> sources;
    std::optional<CopyOperand> target;
    bool has_plus = false;
    bool confirms_overwrites = false;
};

/// /A and /B hold for the name before them and for all names that follow.
std::optional<CopyLine> parse_copy_line(CommandContext& context, std::string_view rest) {
    CopyLine line;
    std::optional<bool> is_text;
    bool expects_source = true;
    while (!(rest = trim_start(rest, kDelimiters)).empty()) {
        const char first = rest[0];
        if (first == '+') {
            rest.remove_prefix(1);
            expects_source = line.has_plus = true;
            continue;
        }
        const std::string word(take_word(rest, " \t,;=/+"));
        const std::string letter = first == '/' ? ascii_upper(word) : "";
        if (letter == "Y" || letter == "-Y") {
            line.confirms_overwrites = letter == "-Y";
        } else if (letter == "A" || letter == "B") {
            is_text = letter == "A";
            if (!line.sources.empty()) {
                (line.target ? *line.target : line.sources.back()).is_text = is_text;
            }
        } else if (first == '/') {
            if (letter == "V") continue;
            context.complain("Invalid switch - /" + word);
            return std::nullopt;
        } else if (line.target) {
            context.complain("Too many parameters - " + word);
            return std::nullopt;
        } else if (std::exchange(expects_source, false)) {
            line.sources.push_back({word, is_text});
        } else {
            line.target = {word, is_text};
        }
    }
    if (!line.sources.empty()) return line;
    context.complain("Required parameter missing");
    return std::nullopt;
}

bool names_device(CommandContext& context, const Path& path) {
    return context.open_files.find_device(path) != nullptr;
}

std::vector<Path> files_or_device(CommandContext& context, const FilePattern& pattern) {
    if (names_device(context, pattern.path)) return {pattern.path};
    return matching_files(context, pattern);
}

void print_copy_count(CommandContext& context, unsigned count) {
    context.print_line(fmt::format("{:9} file(s) copied", count));
}

/// Serves COPY FILE+,, which sets the time of a file to now.
void touch_files(CommandContext& context, const std::string& name) {
    const auto pattern = resolve_pattern(context, name);
    if (!pattern) return;
    unsigned count = 0;
    for (const Path& path : files_or_device(context, *pattern)) {
        const auto file = context.open_files.open({path, open_mode::kWrite});
        const DosError error = file ? context.open_files.touch(**file) : file.error();
        if (file) context.open_files.close_unattended(**file);
        if (failed(error)) {
            context.complain(error, path.text());
        } else {
            ++count;
        }
    }
    print_copy_count(context, count);
}

/// Works out which files go into which targets.
class CopyPlanner {
public:
    CopyPlanner(CommandContext& context, const CopyLine& line, Path target)
        : context_(context), line_(line), target_(std::move(target)) {}

    std::deque<CopyTask::Job> plan() {
        for (const CopyOperand& source : line_.sources) {
            const auto pattern = resolve_pattern(context_, source.name);
            if (!pattern) return {};
            patterns_.push_back(*pattern);
        }
        const FilePattern& first = patterns_.front();
        const bool is_many = first.is_wild() || context_.files.is_folder(first.path);
        const bool has_many_targets = is_many && has_wildcards(target_.leaf());
        joins_ = line_.has_plus || (is_many && !has_many_targets);
        shows_names_ = is_many || joins_;
        is_text_by_default_ = joins_ || names_device(context_, target_);
        if (has_many_targets) {
            plan_one_job_for_each_file();
        } else {
            plan_single_job();
        }
        return std::move(jobs_);
    }

private:
    void plan_single_job() {
        for (std::size_t i = 0; i < patterns_.size(); ++i) {
            for (const Path& file : files_or_device(context_, patterns_[i])) {
                if (jobs_.empty()) add_job(file);
                add_source(i, file);
            }
        }
    }

    /// In COPY *.A+*.B *.C, each .A file is joined with the .B file of the same name.
    void plan_one_job_for_each_file() {
        for (const Path& file : matching_files(context_, patterns_.front())) {
            add_job(file);
            add_source(0, file);
            for (std::size_t i = 1; i < patterns_.size(); ++i) {
                const FilePattern partner{target_path(context_, patterns_[i].path, file)};
                for (const Path& found : files_or_device(context_, partner)) add_source(i, found);
            }
        }
    }

    void add_job(const Path& first_file) {
        const auto is_text = (line_.target ? *line_.target : line_.sources.back()).is_text;
        jobs_.push_back({{.sources = {},
                          .target = target_path(context_, target_, first_file),
                          .ends_with_control_z = is_text.value_or(joins_),
                          .keeps_empty_target = false}});
    }

    void add_source(std::size_t operand, const Path& file) {
        const CopyOperand& source = line_.sources[operand];
        CopyTask::Job& job = jobs_.back();
        job.copy.sources.push_back({file, source.is_text.value_or(is_text_by_default_)});
        if (!shows_names_) return;
        const bool is_folder = file.parts.size() > patterns_[operand].path.parts.size();
        const std::string folder = is_folder ? without_quotes(trim_end(source.name, "\\")) + '\\'
                                             : folder_prefix(source.name);
        job.source_names += context_.code_page.upper(folder + file.leaf()) + "\r\n";
    }

    CommandContext& context_;
    const CopyLine& line_;
    Path target_;
    std::vector<FilePattern> patterns_;
    std::deque<CopyTask::Job> jobs_;
    bool joins_ = false;
    bool shows_names_ = false;
    bool is_text_by_default_ = false;
};

Progress end_copy_job(CopyTask& task, CommandContext& context, bool was_copied) {
    task.stream.close(context);
    task.jobs.pop_front();
    task.has_started = false;
    task.next_source = 0;
    if (was_copied) ++task.copied;
    return Progress::Again;
}

DosError write_to_device(CommandContext& context, const Path& device, std::string_view bytes) {
    const auto opened = context.open_files.open({device, open_mode::kWrite});
    if (!opened) return opened.error();
    const auto written = context.open_files.write(**opened, as_bytes(bytes));
    context.open_files.close_unattended(**opened);
    return written && *written < bytes.size() ? DosError::GeneralFailure : written.error();
}

/// Moves one piece of a source to the target device, or from a source device into memory.
Progress move_copy_piece(CopyTask& task, CommandContext& context, bool is_for_device) {
    CopyJob& job = task.jobs.front().copy;
    CopySource& source = job.sources[task.next_source];
    DosError error = DosError::None;
    if (!task.stream.is_open()) {
        task.stream.is_text = source.is_text;
        error = task.stream.open(context, source.path);
    }
    const Result<std::string> piece = failed(error) ? error : task.stream.read(context);
    error = piece.error();
    if (error == DosError::MustWait || error == DosError::Break) return progress_after(error);
    if (piece && is_for_device) {
        error = write_to_device(context, job.target, *piece);
    } else if (piece) {
        std::string& content = source.content ? *source.content : source.content.emplace();
        if (content.append(*piece).size() > kMaxBytesFromDevice) error = DosError::NotEnoughMemory;
    }
    if (failed(error)) {
        context.complain(error, (piece ? job.target : source.path).text());
        return end_copy_job(task, context, false);
    }
    if (!task.stream.is_open()) ++task.next_source;
    return Progress::Again;
}

}  // namespace

std::optional<CopyTask> start_copy(CommandContext& context, std::string_view rest) {
    const auto line = parse_copy_line(context, rest);
    if (!line) return std::nullopt;
    if (line->has_plus && line->sources.size() == 1 && !line->target) {
        touch_files(context, line->sources.front().name);
        return std::nullopt;
    }
    const std::string target_text = line->target ? line->target->name : ".";
    auto target = context.resolve(target_text);
    if (!target) return std::nullopt;
    if (context.files.is_folder(*target) || is_slash(without_quotes(target_text).back())) {
        *target = target->child("*.*");
    }
    return CopyTask{CopyPlanner(context, *line, *target).plan(), line->confirms_overwrites};
}

Progress advance(CopyTask& task, CommandContext& context) {
    if (task.jobs.empty()) {
        print_copy_count(context, task.copied);
        return Progress::Done;
    }
    const CopyJob& job = task.jobs.front().copy;
    if (!task.has_started) {
        if (task.confirms_overwrites && context.files.is_file(job.target)) {
            const auto agrees =
                ask_yes_or_no(context, task.question, "Overwrite " + job.target.text() + " (Y/N)?");
            if (!agrees) return progress_after(agrees.error());
            if (!*agrees) return end_copy_job(task, context, false);
        }
        context.print(task.jobs.front().source_names);
        task.has_started = true;
    }
    const bool is_for_device = names_device(context, job.target);
    for (; task.next_source < job.sources.size(); ++task.next_source) {
        if (is_for_device || names_device(context, job.sources[task.next_source].path)) {
            return move_copy_piece(task, context, is_for_device);
        }
    }
    const CopyOutcome outcome = is_for_device ? CopyOutcome::Copied : copy_to_file(context, job);
    if (outcome == CopyOutcome::WriteFailed) context.note_loss();
    return end_copy_job(task, context, outcome == CopyOutcome::Copied);
}

std::deque<Path> files_to_show(CommandContext& context, std::span<const std::string> names) {
    const OpenFile* const output = context.handles.file(kStandardOutput);
    const bool prints_to_file = output != nullptr && output->device == nullptr;
    std::deque<Path> shown;
    for (const std::string& name : names) {
        const auto pattern = resolve_pattern(context, name);
        if (!pattern) continue;
        if (context.files.is_folder(pattern->path)) {
            context.complain(DosError::AccessDenied, pattern->path.text());
            continue;
        }
        for (Path& file : files_or_device(context, *pattern)) {
            if (prints_to_file && is_same_file(context.files, file, output->path)) {
                context.complain("File cannot be copied onto itself - " + file.text());
            } else {
                shown.push_back(std::move(file));
            }
        }
    }
    return shown;
}

std::optional<TypeTask> start_type(CommandContext& context, std::string_view rest) {
    const auto arguments = context.parse_arguments(rest, "", 1, CommandContext::kAnyCount);
    if (!arguments) return std::nullopt;
    return TypeTask{files_to_show(context, arguments->operands)};
}

Progress advance(TypeTask& task, CommandContext& context) {
    if (task.files.empty()) return Progress::Done;
    DosError error =
        task.stream.is_open() ? DosError::None : task.stream.open(context, task.files.front());
    if (!failed(error)) {
        const auto piece = task.stream.read(context);
        error = piece.error();
        if (error == DosError::MustWait || error == DosError::Break) return progress_after(error);
        if (!context.print(*piece)) {
            if (context.status.has_reported_loss) return Progress::Done;
            error = DosError::DiskFull;  // A host stream has refused the text.
        }
    }
    if (failed(error)) {
        context.complain(error, task.files.front().text());
        task.stream.close(context);
    }
    if (!task.stream.is_open()) task.files.pop_front();
    return Progress::Again;
}

}  // namespace turbo86::dos
