// The table of internal commands, and those that show or change a setting.
#include "dos/shell/commands.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/process/program_search.h"

namespace turbo86::dos {
namespace {

/// Serves BREAK, ECHO and VERIFY. Returns false unless `rest` is ON, OFF or empty.
bool show_or_switch(Shell& shell, std::string_view name, std::string_view rest, bool& setting) {
    const std::string word = ascii_upper(trim(rest, kDelimiters));
    if (word.empty()) shell.print_line(fmt::format("{} is {}", name, setting ? "on" : "off"));
    if (word == "ON" || word == "OFF") setting = word == "ON";
    return word.empty() || word == "ON" || word == "OFF";
}

void run_break(Shell& shell, std::string_view rest) {
    bool is_on = shell.break_checking() != 0;
    if (!show_or_switch(shell, "BREAK", rest, is_on)) shell.complain("Must specify ON or OFF");
    shell.break_checking() = is_on ? 1 : 0;
}

void run_verify(Shell& shell, std::string_view rest) {
    if (!show_or_switch(shell, "VERIFY", rest, shell.verifies_writes)) {
        shell.complain("Must specify ON or OFF");
    }
}

void run_echo(Shell& shell, std::string_view rest) {
    const bool may_switch = rest.empty() || is_blank(rest[0]);
    const bool is_text = !trim(rest).empty() && trim(rest, kDelimiters).empty();
    if (may_switch && !is_text && show_or_switch(shell, "ECHO", rest, shell.echoes)) return;
    shell.print_line(rest.substr(1));
}

/// `REM >FILE` makes an empty file, and `REM | PROGRAM` gives a program an empty input. In any
/// other remark, `>` and `|` are only text.
void run_rem(Shell& shell, std::string_view rest) {
    if (std::string_view piped = trim_start(rest); piped.starts_with('|')) {
        piped.remove_prefix(1);
        if (find_program(shell.files, shell.environment(), take_word(piped, " \t,;=/<>|"))) {
            shell.push(QueuedLine{"TYPE NUL" + std::string(rest)});
        }
    }
    if (!trim_start(rest).starts_with('>')) return;
    const Redirected parts = split_redirections(rest, shell.folder_test());
    if (trim(parts.command).empty() && parts.output != "") shell.apply_redirections(parts);
}

void run_pause(Shell& shell, std::string_view /*rest*/) { shell.push(PauseTask{}); }

void run_set(Shell& shell, std::string_view rest) {
    rest = trim_start(rest, kDelimiters);
    if (rest.empty()) {
        const Environment variables = shell.environment();
        for (const std::string& entry : variables.entries()) shell.print_line(entry);
        return;
    }
    const std::size_t equals = rest.find('=');
    if (equals == rest.npos) return shell.complain("Syntax error");
    shell.set_variable(rest.substr(0, equals), rest.substr(equals + 1));
}

void run_path(Shell& shell, std::string_view rest) {
    const std::string_view value = trim(rest, " \t=");
    if (!value.empty()) {
        return shell.set_variable("PATH", value == ";" ? "" : shell.code_page.upper(value));
    }
    const auto path = shell.environment().get("PATH");
    shell.print_line(path ? "PATH=" + *path : "No Path");
}

void run_prompt(Shell& shell, std::string_view rest) {
    shell.set_variable("PROMPT", trim_start(rest, " \t="));
}

void run_ver(Shell& shell, std::string_view /*rest*/) {
    shell.print_line("\r\n" + version_text(shell.config.version));
}

void run_chcp(Shell& shell, std::string_view rest) {
    const u16 active = shell.code_page.number();
    if (trim(rest).empty()) {
        shell.print_line(fmt::format("Active code page: {}", active));
    } else if (number_in(trim(rest)) != active) {
        shell.complain("The code page is fixed for the run: start turbo86 with --code-page");
    }
}

void run_cls(Shell& shell, std::string_view /*rest*/) {
    constexpr u8 kVideoVector = 0x10;
    constexpr u32 kBiosVideoMode = 0x449;
    const OpenFile* const output = shell.handles.file(kStandardOutput);
    if (output == nullptr || !output->is_console()) return;
    const ChannelKind kind = shell.console.console().kind(Channel::Output);
    if (kind == ChannelKind::Terminal) shell.print("\x1B[H\x1B[2J");
    if (kind != ChannelKind::Screen) return;
    shell.guest.ax() = shell.guest.read<u8>(kBiosVideoMode);  // Setting the mode clears it.
    shell.call_interrupt(kVideoVector);
}

/// Parses up to four numbers; the missing ones are 0. Returns nothing for any other text.
std::optional<std::array<unsigned, 4>> numbers_in(std::string_view text, std::string_view between) {
    const std::vector<std::string> pieces = split(text, between);
    std::array<unsigned, 4> numbers{};
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        const auto number = number_in(pieces[i]);
        if (!number || i == numbers.size()) return std::nullopt;
        numbers[i] = *number;
    }
    return numbers;
}

void run_date(Shell& shell, std::string_view rest) {
    DosClock& clock = shell.clock;
    if (trim(rest).empty()) {
        shell.print_line("Current date is " + date_text(clock.date()));
        return;
    }
    const auto [month, day, year, extra] =
        numbers_in(rest, " \t-/.").value_or(std::array<unsigned, 4>{});
    const unsigned century = year >= 100 ? 0 : year >= kFirstYear % 100 ? 1900 : 2000;
    if (extra != 0 || !clock.set_date({century + year, month, day})) shell.complain("Invalid date");
}

void run_time(Shell& shell, std::string_view rest) {
    DosClock& clock = shell.clock;
    const std::string text = ascii_upper(trim(rest));
    if (text.empty()) {
        shell.print_line("Current time is " + time_text(clock.time()));
        return;
    }
    const std::string_view digits = trim_end(text, "APM");
    const auto numbers = numbers_in(digits, " :.");
    if (!numbers) return shell.complain("Invalid time");
    auto [hour, minute, second, hundredths] = *numbers;
    if (digits.size() < text.size() && hour <= 12)
        hour = hour % 12 + (text[digits.size()] == 'P' ? 12 : 0);
    if (!clock.set_time({hour, minute, second, hundredths})) shell.complain("Invalid time");
}

void run_loadhigh(Shell& shell, std::string_view rest) {
    while (trim_start(rest).starts_with('/')) take_word(rest, " \t");
    if (trim(rest).empty()) return shell.complain("Required parameter missing");
    shell.run_external(rest, Shell::Launch::LoadHigh);
}

constexpr auto kCommands = std::to_array<Command>({
    {"BREAK", run_break, "BREAK [ON | OFF]"},
    {"CALL", run_call, "CALL batch-file [parameters]"},
    {"CD", with_context<run_chdir>, "CD [drive:][directory]"},
    {"CHCP", run_chcp, "CHCP"},
    {"CHDIR", with_context<run_chdir>, "CHDIR [drive:][directory]"},
    {"CLS", run_cls, "CLS"},
    {"COPY", push_task<start_copy>, "COPY [/A | /B] [/-Y] source [+ source ...] [target]"},
    {"DATE", run_date, "DATE [mm-dd-yy]"},
    {"DEL", push_task<start_del>, "DEL [/P] [/Y] files"},
    {"DIR", push_task<start_dir>, "DIR [files] [/A[attributes]] [/O[order]] [/B] [/L] [/S] [/W]"},
    {"ECHO", run_echo, "ECHO [ON | OFF | text]"},
    {"ERASE", push_task<start_del>, "ERASE [/P] [/Y] files"},
    {"EXIT", run_exit, "EXIT [/B] [code]"},
    {"FOR", run_for, "FOR %v IN (set) DO command", true},
    {"GOTO", run_goto, "GOTO label"},
    {"IF", run_if, "IF [NOT] (ERRORLEVEL n | EXIST file | a==b) command", true},
    {"LH", run_loadhigh, "LH program [arguments]"},
    {"LOADHIGH", run_loadhigh, "LOADHIGH program [arguments]"},
    {"MD", with_context<run_mkdir>, "MD directory"},
    {"MKDIR", with_context<run_mkdir>, "MKDIR directory"},
    {"PATH", run_path, "PATH [directory[;directory ...] | ;]"},
    {"PAUSE", run_pause, "PAUSE"},
    {"PROMPT", run_prompt, "PROMPT [text]"},
    {"RD", with_context<run_rmdir>, "RD directory"},
    {"REM", run_rem, "REM [text]", true},
    {"REN", with_context<run_rename>, "REN files new-name"},
    {"RENAME", with_context<run_rename>, "RENAME files new-name"},
    {"RMDIR", with_context<run_rmdir>, "RMDIR directory"},
    {"SET", run_set, "SET [name=[value]]"},
    {"SHIFT", run_shift, "SHIFT"},
    {"TIME", run_time, "TIME [hh[:mm[:ss[.xx]]][A | P]]"},
    {"TRUENAME", with_context<run_truename>, "TRUENAME [name]"},
    {"TYPE", push_task<start_type>, "TYPE files"},
    {"VER", run_ver, "VER"},
    {"VERIFY", run_verify, "VERIFY [ON | OFF]"},
    {"VOL", with_context<run_vol>, "VOL [drive:]"},
});

}  // namespace

const Command* find_command(std::string_view name) {
    const auto* const found = std::ranges::find(kCommands, ascii_upper(name), &Command::name);
    return found != kCommands.end() ? found : nullptr;
}

std::span<const Command> all_commands() { return kCommands; }

LeadingCommand leading_command(std::string_view line) {
    const std::size_t end = std::min(line.find_first_of(" \t,;=/\\.+:[]\"<>|("), line.size());
    const Command* const command = find_command(line.substr(0, end));
    const std::string word = ascii_upper(line.substr(end, line.find_first_of(kDelimiters) - end));
    const bool is_program =
        command != nullptr && command->name != "ECHO" && is_program_extension(word);
    return {is_program ? nullptr : command, line.substr(end)};
}

std::string date_text(const Date& date) {
    constexpr std::string_view kWeekdays = "SunMonTueWedThuFriSat";
    return fmt::format("{} {:02}-{:02}-{}", kWeekdays.substr(date.weekday * 3, 3), date.month,
                       date.day, date.year);
}

std::string time_text(const TimeOfDay& time) {
    return fmt::format("{:2}:{:02}:{:02}.{:02}", time.hour, time.minute, time.second,
                       time.hundredths);
}

std::string version_text(const DosVersion& version) {
    return fmt::format("turbo86 DOS Version {}.{:02}", version.major_number, version.minor_number);
}

}  // namespace turbo86::dos
