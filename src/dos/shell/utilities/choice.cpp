#include "dos/shell/utilities/choice.h"

namespace turbo86::dos {
namespace {

/// Parses the `key,seconds` of /T. Returns false if it is malformed.
bool parse_choice_timeout(ChoiceTask& task, std::string_view value, Nanoseconds now) {
    constexpr unsigned kMaxSeconds = 99;
    if (value.size() < 3 || value[1] != ',') return false;
    const auto seconds = number_in(value.substr(2));
    if (!seconds || *seconds > kMaxSeconds) return false;
    task.default_key = value[0];
    task.deadline = now + *seconds * kSecond;
    return true;
}

std::string list_of_keys(std::string_view keys) {
    std::string list;
    for (const char key : keys) list.append(list.empty() ? "[" : ",").push_back(key);
    return list + "]?";
}

/// The next key, or nothing if none has come.
std::optional<char> poll_for_choice(const ChoiceTask& task, StandardInput& input) {
    // A read from a pipe would block past the deadline, so it must be known to hold a key.
    if (task.deadline && !input.is_interactive() && !*input.glance()) return std::nullopt;
    const auto key = input.take();
    if (key && *key == 0) (void)input.take();  // The scan code of a key with no character.
    return key ? std::optional(static_cast<char>(*key)) : std::nullopt;
}

Progress choose(const ChoiceTask& task, CommandContext& context, char key) {
    context.print_line({&key, 1});
    context.status.error_level = static_cast<u8>(task.keys.find(key) + 1);
    return Progress::Done;
}

}  // namespace

std::optional<ChoiceTask> start_choice(CommandContext& context, std::string_view tail) {
    ChoiceTask task;
    std::string text;
    bool shows_keys = true;
    const auto refuse = [&](const std::string& message) {
        context.complain("CHOICE: " + message);
        return std::nullopt;
    };
    while (!(tail = trim_start(tail)).empty()) {
        if (tail[0] != '/') {
            text = without_quotes(take_word(tail, "/"));
            continue;
        }
        const std::string_view given = tail.substr(0, tail.find_first_of(" \t/", 1));
        tail.remove_prefix(given.size());
        const char letter = given.size() > 1 ? ascii_upper(given[1]) : '/';
        std::string_view value = given.substr(std::min<std::size_t>(2, given.size()));
        if (value.starts_with(':')) value.remove_prefix(1);
        if (letter == 'C') {
            if (value.empty())
                return refuse("invalid choice switch syntax. Expected form: /C[:]choices");
            task.keys = value;
        } else if (letter == 'T') {
            if (!parse_choice_timeout(task, value, context.now())) {
                return refuse("Incorrect timeout syntax. Expected form Tc,nn or T:c,nn");
            }
        } else if (letter == 'N' && value.empty()) {
            shows_keys = false;
        } else if (letter == 'S' && value.empty()) {
            task.is_case_sensitive = true;
        } else {
            return refuse("Invalid switch - " + std::string(given));
        }
    }
    if (!task.is_case_sensitive) {
        task.keys = context.code_page.upper(task.keys);
        task.default_key = context.code_page.upper(task.default_key);
    }
    if (task.deadline && !is_one_of(task.default_key, task.keys)) {
        return refuse("Timeout default not in specified (or default) choices.");
    }
    context.print(text + (shows_keys ? list_of_keys(task.keys) : ""));
    return task;
}

Progress advance(ChoiceTask& task, CommandContext& context) {
    const auto typed = task.has_input_ended ? std::nullopt : poll_for_choice(task, context.input);
    if (typed) {
        const char key = task.is_case_sensitive ? *typed : context.code_page.upper(*typed);
        if (is_one_of(key, task.keys)) return choose(task, context, key);
        if (key == kControlC) return Progress::Break;
        task.has_input_ended = key == kControlZ && !context.input.is_interactive();
        if (context.input.is_interactive()) context.print("\a");
    }
    if (task.deadline && context.now() >= *task.deadline) {
        return choose(task, context, task.default_key);
    }
    if (!task.has_input_ended || task.deadline) return typed ? Progress::Again : Progress::Wait;
    context.print_line("");
    context.complain("CHOICE: Input ended before a key was chosen");
    context.status.error_level = kChoiceFailed;
    return Progress::Done;
}

}  // namespace turbo86::dos
