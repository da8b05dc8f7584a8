// The commands that decide what runs next.
#include <fmt/core.h>

#include "dos/calls/calls.h"
#include "dos/shell/batch.h"
#include "dos/shell/commands.h"
#include "dos/shell/tasks.h"

namespace turbo86::dos {
namespace {

bool take_keyword(std::string_view& text, std::string_view keyword) {
    std::string_view rest = text;
    if (!equal_ignoring_case(take_word(rest), keyword)) return false;
    text = rest;
    return true;
}

bool file_exists(Shell& shell, std::string_view name) {
    const auto path = shell.resolve_quietly(name);
    if (!path) return false;
    Search search;
    search.attributes = file_attribute::kHidden | file_attribute::kSystem;
    return static_cast<bool>(start_search(shell.kernel, search, *path));
}

/// Takes the condition off the front. Nothing if it is malformed.
std::optional<bool> evaluate_condition(Shell& shell, std::string_view& text) {
    if (take_keyword(text, "EXIST")) return file_exists(shell, take_word(text));
    if (take_keyword(text, "ERRORLEVEL")) {
        const auto level = number_in(take_word(text));
        return level ? std::optional(shell.error_level >= *level) : std::nullopt;
    }
    const std::string_view left = take_word(text);
    text = trim_start(text);
    if (!text.starts_with("==")) return std::nullopt;
    return left == take_word(text);
}

/// Each word of FOR's set, with a wildcard standing for the files that it matches.
std::vector<std::string> members_of(Shell& shell, std::string_view set) {
    std::vector<std::string> members;
    for (const std::string& word : words_of(set)) {
        if (!has_wildcards(word)) {
            members.push_back(word);
        } else if (const auto path = shell.resolve_quietly(word)) {
            const std::string_view bare = trim(word, "\"");
            const std::string folder(bare.substr(0, bare.find_last_of("\\/:") + 1));
            const auto all = find_all(shell.kernel.files, *path, 0);
            for (const Found& found : *all) members.push_back(folder + found.short_name);
        }
    }
    return members;
}

class Loop final : public Task {
public:
    Loop(std::string variable, std::vector<std::string> members, std::string body, bool is_echoed)
        : variable_(std::move(variable)),
          members_(std::move(members)),
          body_(std::move(body)),
          is_echoed_(is_echoed) {}

    Step advance(Shell& shell) override {
        if (next_ == members_.size()) return {Step::Kind::Done};
        std::string command;
        std::string_view rest = body_;
        for (std::size_t at = 0;
             command.size() <= Shell::kLongestLine && (at = rest.find(variable_)) != rest.npos;) {
            command.append(rest.substr(0, at)).append(members_[next_]);
            rest.remove_prefix(at + variable_.size());
        }
        ++next_;
        command.append(rest);
        if (is_echoed_) shell.echo_command(command);
        return {Step::Kind::Command, std::move(command)};
    }
    bool survives_chaining() const override { return false; }

private:
    std::string variable_;
    std::vector<std::string> members_;
    std::string body_;
    bool is_echoed_;
    std::size_t next_ = 0;
};

}  // namespace

void run_call(Shell& shell, std::string_view rest) {
    std::string_view arguments = rest;
    const std::string_view name = take_word(arguments);
    if (name.empty()) return;
    if (find_command(name) != nullptr) return shell.queue(std::string(rest));
    shell.run_external(rest, Shell::Way::Call);
}

void run_exit(Shell& shell, std::string_view rest) {
    const Arguments arguments(rest);
    if (!arguments.operands.empty()) {
        shell.error_level = number_in(arguments.operands[0]).value_or(1);
        shell.has_failed = false;
    }
    if (arguments.find_switch('B') && shell.batch() != nullptr) return shell.leave_batch();
    shell.exit();
}

void run_for(Shell& shell, std::string_view rest) {
    const std::string variable(take_word(rest));
    rest = trim_start(rest);
    const bool has_in = equal_ignoring_case(rest.substr(0, 2), "IN");
    rest = trim_start(rest.substr(has_in ? 2 : 0));
    const std::size_t closing = rest.find(')');
    std::string_view body = closing == rest.npos ? "" : rest.substr(closing + 1);
    if (variable.size() != 2 || variable[0] != '%' || !has_in || !rest.starts_with('(') ||
        !take_keyword(body, "DO") || trim(body).empty()) {
        return shell.complain("Syntax error");
    }
    std::vector<std::string> members = members_of(shell, rest.substr(1, closing - 1));

    // A redirection that is the same for every turn is for the whole loop, as in DOS.
    Redirected parts = split_redirections(trim_start(body));
    const std::string targets = parts.input.value_or("") + parts.output.value_or("");
    if (targets.find(variable) != targets.npos || split_pipeline(body).size() > 1) {
        parts = Redirected();
        parts.command = trim_start(body);
    }
    if (!shell.apply_redirections(parts)) return;
    shell.push(std::make_unique<Loop>(variable, std::move(members), parts.command, !parts.output));
}

void run_goto(Shell& shell, std::string_view rest) {
    Batch* const batch = shell.batch();
    if (batch == nullptr || batch->go_to(trim_start(rest, kDelimiters))) return;
    if (!equal_ignoring_case(trim(rest), ":EOF")) {
        shell.complain(fmt::format("Label not found - {}", trim(rest)));
    }
    shell.leave_batch();
}

void run_if(Shell& shell, std::string_view rest) {
    bool is_negated = false;
    while (take_keyword(rest, "NOT")) is_negated = !is_negated;
    const std::optional<bool> holds = evaluate_condition(shell, rest);
    if (!holds || trim(rest, kDelimiters).empty()) return shell.complain("Syntax error");
    if (*holds != is_negated) shell.queue(std::string(rest));
}

void run_shift(Shell& shell, std::string_view /*rest*/) {
    if (Batch* const batch = shell.batch()) batch->shift();
}

}  // namespace turbo86::dos
