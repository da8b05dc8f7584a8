#include "dos/shell/tasks.h"

#include <fmt/core.h>

#include "dos/shell/syntax.h"

namespace turbo86::dos {
namespace {

using StepKind = Task::Step::Kind;

class SingleCommand final : public Task {
public:
    explicit SingleCommand(std::string line) : line_(std::move(line)) {}

    Step advance(Shell& /*shell*/) override {
        if (line_.empty()) return {StepKind::Done};
        return {StepKind::Command, std::exchange(line_, {})};
    }
    bool survives_chaining() const override { return false; }

private:
    std::string line_;
};

class Prompt final : public Task {
public:
    Step advance(Shell& shell) override {
        StandardInput& input = shell.kernel.input;
        if (!std::exchange(has_prompted_, true) && shell.echoes) shell.print_prompt();
        const bool echoes = shell.echoes || input.is_interactive();
        const auto read = input.read_line(Shell::kLongestLine + 1, previous_, echoes);
        if (read.error() == DosError::MustWait) return {StepKind::Wait};
        has_prompted_ = false;
        if (echoes) shell.print(!read ? "^C\r\n" : *read ? "\n" : "\r\n");
        if (!read) return {StepKind::Again};
        const std::optional<std::string>& line = *read;
        if (!line || line->starts_with(kControlZ)) return {StepKind::Done};
        previous_ =
            line->substr(line->starts_with(kUtf8ByteOrderMark) ? kUtf8ByteOrderMark.size() : 0);
        return {StepKind::Command,
                expand_typed_line(previous_, shell.environment(), Shell::kLongestLine)};
    }

private:
    bool has_prompted_ = false;
    std::string previous_;
};

class Pipeline final : public Task {
public:
    explicit Pipeline(std::vector<std::string> commands) : commands_(std::move(commands)) {}

    Step advance(Shell& shell) override {
        if (next_ == commands_.size()) return {StepKind::Done};
        if (next_ > 0 && !shell.redirect(kStandardInput, {files_.back()})) return stop();
        if (next_ + 1 < commands_.size()) {
            files_.push_back(unused_name(shell.kernel.files));
            const OpenRequest request{files_.back(), open_mode::kReadWrite, open_action::kCreate};
            if (!shell.redirect(kStandardOutput, request)) return stop();
        }
        return {StepKind::Command, commands_[next_++]};
    }
    void clean_up(Shell& shell) override {
        for (const Path& file : files_) shell.kernel.files.remove_file(file);
    }

private:
    static Path unused_name(FileSystem& files) {
        for (unsigned number = 0;; ++number) {
            Path path = files.private_root().child(fmt::format("PIPE{:X}.TMP", number));
            if (!files.is_file(path)) return path;
        }
    }
    Step stop() {
        next_ = commands_.size();
        return {StepKind::Again};
    }

    std::vector<std::string> commands_;
    std::size_t next_ = 0;
    std::vector<Path> files_;
};

class Restoration final : public Task {
public:
    Restoration(u16 handle, OpenFile* previous) : handle_(handle), previous_(previous) {}

    Step advance(Shell& /*shell*/) override { return {StepKind::Done}; }
    void clean_up(Shell& shell) override {
        shell.kernel.handles.close(handle_);
        if (previous_ == nullptr) return;
        shell.kernel.handles.redirect(handle_, *previous_);
        shell.kernel.open_files.close(*previous_);
    }

private:
    u16 handle_;
    OpenFile* previous_;
};

class Pause final : public Task {
public:
    Step advance(Shell& shell) override {
        const auto key = shell.kernel.input.take();
        if (!key) return {StepKind::Wait};
        if (*key == 0) return {StepKind::Again};  // Its scan code follows.
        shell.kernel.is_break_pending = *key == kControlC;
        shell.print_line("");
        return {StepKind::Done};
    }
};

class Confirmation final : public Task {
public:
    explicit Confirmation(std::function<void(Shell&)> action) : action_(std::move(action)) {}

    Step advance(Shell& shell) override {
        const auto read = shell.kernel.input.read_line(Psp::kLongestTail, "");
        if (read.error() == DosError::MustWait) return {StepKind::Wait};
        shell.print("\n");
        if (ascii_upper(trim(read->value_or(""))).starts_with('Y')) action_(shell);
        return {StepKind::Done};
    }

private:
    std::function<void(Shell&)> action_;
};

}  // namespace

std::unique_ptr<Task> make_single_command(std::string line) {
    return std::make_unique<SingleCommand>(std::move(line));
}

std::unique_ptr<Task> make_prompt() { return std::make_unique<Prompt>(); }

std::unique_ptr<Task> make_pipeline(std::vector<std::string> commands) {
    return std::make_unique<Pipeline>(std::move(commands));
}

std::unique_ptr<Task> make_restoration(u16 handle, OpenFile* previous) {
    return std::make_unique<Restoration>(handle, previous);
}

std::unique_ptr<Task> make_pause() { return std::make_unique<Pause>(); }

std::unique_ptr<Task> make_confirmation(std::function<void(Shell&)> action) {
    return std::make_unique<Confirmation>(std::move(action));
}

}  // namespace turbo86::dos
