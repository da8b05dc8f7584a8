// COPY and TYPE.
#include <fmt/core.h>

#include <deque>

#include "dos/shell/commands.h"

namespace turbo86::dos {
namespace {

constexpr std::size_t kCopyChunk = 60 * kKiB;

struct CopySource {
    Path path;
    bool is_text = false;  ///< It ends at a Ctrl-Z.
};

/// One target with all that goes into it.
struct CopyJob {
    std::deque<CopySource> sources;
    std::optional<Path> target;  ///< Nothing for standard output.
    bool ends_with_control_z = false;
};

std::optional<FileIdentity> identity_of(Shell& shell, const Path& path) {
    const auto place = shell.kernel.files.locate(path);
    const std::optional<FileFacts>& facts = place->node.facts;
    return facts ? std::optional(facts->identity) : std::nullopt;
}

void print_copy_count(Shell& shell, unsigned count) {
    shell.print_line(fmt::format("{:9} file(s) copied", count));
}

/// Moves a piece at each step, since a source may be the keyboard.
class Copying final : public Task {
public:
    Copying(std::deque<CopyJob> jobs, bool reports_count)
        : jobs_(std::move(jobs)), reports_count_(reports_count) {}

    Step advance(Shell& shell) override {
        if (jobs_.empty()) {
            if (reports_count_) print_copy_count(shell, count_);
            return {Step::Kind::Done};
        }
        CopyJob& job = jobs_.front();
        DosError error = DosError::None;
        if (job.sources.empty()) {
            finish_job(shell, job);
        } else {
            error = source_ == nullptr ? open_next(shell, job) : move_piece(shell, job);
        }
        if (error == DosError::MustWait) return {Step::Kind::Wait};
        if (error == DosError::Break) return {Step::Kind::Done};
        if (failed(error)) {
            shell.complain(error, subject_);
            drop_job(shell);
        }
        return {Step::Kind::Again};
    }

    void clean_up(Shell& shell) override {
        close(shell, source_);
        close(shell, target_);
    }

private:
    static void close(Shell& shell, OpenFile*& file) {
        if (file != nullptr) shell.kernel.open_files.close(*std::exchange(file, nullptr));
    }

    DosError open_next(Shell& shell, CopyJob& job) {
        subject_ = job.sources.front().path.text();
        const auto opened = shell.kernel.open_files.open({job.sources.front().path});
        if (!opened) return opened.error();
        source_ = *opened;
        if (target_ != nullptr || !job.target) return DosError::None;
        return open_target(shell, job, *job.target);
    }

    /// A target that is the first source is appended to. As any other source it would be lost.
    DosError open_target(Shell& shell, CopyJob& job, const Path& path) {
        OpenFiles& open_files = shell.kernel.open_files;
        const auto identity = identity_of(shell, path);
        const auto is_target = [&](const CopySource& source) {
            return identity && identity_of(shell, source.path) == identity;
        };
        const bool appends = is_target(job.sources.front());
        if ((appends && job.sources.size() == 1) ||
            std::any_of(job.sources.begin() + 1, job.sources.end(), is_target)) {
            shell.complain("File cannot be copied onto itself - " + path.text());
            drop_job(shell);
            return DosError::None;
        }
        subject_ = path.text();
        const u8 action =
            appends ? open_action::kOpen : open_action::kCreate | open_action::kReplace;
        const auto opened = open_files.open({path, open_mode::kReadWrite, action});
        if (!opened) return opened.error();
        target_ = *opened;
        if (job.sources.size() == 1 && source_->device == nullptr)
            stamp_ = open_files.stamp(*source_);
        if (appends) {
            (void)open_files.seek(*target_, 0, SeekOrigin::End);
            if (job.sources.front().is_text) open_files.seek_to_end_of_text(*target_);
            next_source(shell, job);
        }
        return DosError::None;
    }

    DosError move_piece(Shell& shell, CopyJob& job) {
        Kernel& kernel = shell.kernel;
        const std::span<u8> buffer = kernel.transfer_buffer(kCopyChunk);
        const auto count = kernel.open_files.read(*source_, buffer);
        if (!count) return count.error();
        std::string_view piece = as_text(buffer.first(*count));
        if (job.sources.front().is_text || source_->device != nullptr) {
            piece = piece.substr(0, piece.find(kControlZ));
        }
        const bool is_last = piece.size() < *count || *count == 0 ||
                             (source_->device != nullptr && !source_->is_console());
        if (is_last) next_source(shell, job);
        if (target_ == nullptr) {
            return kernel.handles.print(kStandardOutput, piece) ? DosError::None
                                                                : DosError::DiskFull;
        }
        if (piece.empty()) return DosError::None;
        const auto written = kernel.open_files.write(*target_, as_bytes(piece));
        return written && *written < piece.size() ? DosError::DiskFull : written.error();
    }

    void next_source(Shell& shell, CopyJob& job) {
        close(shell, source_);
        job.sources.pop_front();
    }

    void finish_job(Shell& shell, const CopyJob& job) {
        OpenFiles& open_files = shell.kernel.open_files;
        if (target_ != nullptr && target_->device == nullptr) {
            if (job.ends_with_control_z)
                (void)open_files.write(*target_, as_bytes({&kControlZ, 1}));
            if (stamp_) open_files.set_stamp(*target_, *stamp_);
        }
        ++count_;
        drop_job(shell);
    }

    void drop_job(Shell& shell) {
        clean_up(shell);
        stamp_.reset();
        jobs_.pop_front();
    }

    std::deque<CopyJob> jobs_;
    bool reports_count_;
    OpenFile* source_ = nullptr;
    OpenFile* target_ = nullptr;
    std::optional<Stamp> stamp_;
    std::string subject_;  // What a complaint would be about.
    unsigned count_ = 0;
};

struct CopyOperand {
    std::string name;
    std::optional<bool> is_text;  ///< By /A or /B.
};

struct CopyLine {
    std::vector<CopyOperand> sources;
    std::optional<CopyOperand> target;
    bool has_plus = false;
};

/// /A and /B hold for the name before them and all that follow.
std::optional<CopyLine> parse_copy_line(Shell& shell, std::string_view rest) {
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
        if (first == '/') {
            const std::string letter = ascii_upper(word);
            if (letter == "V" || letter == "Y" || letter == "-Y") continue;
            if (letter != "A" && letter != "B") {
                shell.complain("Invalid switch - /" + word);
                return std::nullopt;
            }
            is_text = letter == "A";
            if (!line.sources.empty())
                (line.target ? *line.target : line.sources.back()).is_text = is_text;
        } else if (line.target) {
            shell.complain("Too many parameters - " + word);
            return std::nullopt;
        } else if (std::exchange(expects_source, false)) {
            line.sources.push_back({word, is_text});
        } else {
            line.target = {word, is_text};
        }
    }
    if (!line.sources.empty()) return line;
    shell.complain("Required parameter missing");
    return std::nullopt;
}

std::vector<Path> files_or_device(Shell& shell, const std::string& name) {
    const auto path = shell.resolve(name);
    if (!path) return {};
    if (shell.kernel.open_files.find_device(*path) != nullptr) return {*path};
    return matching_files(shell, *path);
}

/// COPY FILE+,, sets the time of a file to now.
void touch(Shell& shell, const std::vector<Path>& files) {
    OpenFiles& open_files = shell.kernel.open_files;
    unsigned count = 0;
    for (const Path& path : files) {
        const auto file = open_files.open({path, open_mode::kWrite});
        const DosError error = file ? open_files.touch(**file) : file.error();
        if (file) open_files.close(**file);
        if (failed(error)) {
            shell.complain(error, path.text());
        } else {
            ++count;
        }
    }
    print_copy_count(shell, count);
}

}  // namespace

void run_copy(Shell& shell, std::string_view rest) {
    const auto line = parse_copy_line(shell, rest);
    if (!line) return;
    const std::string& first_name = line->sources.front().name;
    if (line->has_plus && line->sources.size() == 1 && !line->target) {
        return touch(shell, files_or_device(shell, first_name));
    }
    const std::string target_text = line->target ? line->target->name : ".";
    auto target = shell.resolve(target_text);
    if (!target) return;
    if (shell.kernel.files.is_folder(*target) || is_slash(target_text.back())) {
        *target = target->child("*.*");
    }
    const bool is_device = shell.kernel.open_files.find_device(*target) != nullptr;
    const bool joins =
        line->has_plus || (has_wildcards(first_name) && !has_wildcards(target->leaf()));

    std::deque<CopyJob> jobs;
    for (const CopyOperand& source : line->sources) {
        for (const Path& file : files_or_device(shell, source.name)) {
            if (jobs.empty() || !joins) {
                // A copy keeps the case of its source's name, unless it is given another.
                const Path to =
                    target->leaf() == "*.*"
                        ? Path{target->drive, target->sibling(file.leaf()).parts, file.naming}
                        : shell.named(target->sibling(target_name(target->leaf(), file.leaf())));
                const auto is_text = line->target ? line->target->is_text : source.is_text;
                jobs.push_back({{}, to, is_text.value_or(joins)});
            }
            jobs.back().sources.push_back({file, source.is_text.value_or(joins || is_device)});
        }
    }
    shell.push(std::make_unique<Copying>(std::move(jobs), true));
}

void run_type(Shell& shell, std::string_view rest) {
    const auto arguments = checked_arguments(shell, rest, "", 1, kAnyNumber);
    if (!arguments) return;
    const OpenFile* const output = shell.kernel.handles.file(kStandardOutput);
    std::deque<CopyJob> jobs;
    for (const std::string& name : arguments->operands) {
        for (const Path& file : files_or_device(shell, name)) {
            if (output != nullptr && identity_of(shell, file) == output->identity) {
                shell.complain("File cannot be copied onto itself - " + file.text());
            } else {
                jobs.push_back({{{file, true}}, std::nullopt});
            }
        }
    }
    shell.push(std::make_unique<Copying>(std::move(jobs), false));
}

}  // namespace turbo86::dos
