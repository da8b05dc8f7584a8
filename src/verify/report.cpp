#include "verify/report.h"

#include <fmt/core.h>

#include <algorithm>

#include "cpu/disassembler.h"

namespace turbo86::verify {
namespace {

constexpr std::size_t kInstructionsBefore = 10;
constexpr std::size_t kInstructionsAfter = 4;

std::string format_address(const CpuState& state) {
    const Segment& cs = state.segment[Cs];
    return fmt::format("{:04X}:{:0{}X}", cs.selector, state.eip, cs.is_big() ? 8 : 4);
}

std::string what_went_wrong(const CheckResult& result) {
    if (result.status == ReplayStatus::Crashes)
        return fmt::format("the JIT crashes ({})", result.cause);
    if (result.status == ReplayStatus::Hangs) return "the JIT hangs";
    return "the JIT differs from the interpreter";
}

std::size_t first_shown(const History& history, Blame blame) {
    return blame.proven ? blame.index : history.start_of_block(blame.index);
}

std::size_t last_shown(const History& history, Blame blame) {
    std::size_t index = blame.index;
    while (!blame.proven && history.falls_through(index)) ++index;
    return index;
}

std::string guest_listing(const History& history, Blame blame) {
    std::string text = "Guest code, as it ran:\n";
    const std::size_t end = std::min(history.last.size(), blame.index + kInstructionsAfter + 1);
    for (std::size_t i = blame.index - std::min(blame.index, kInstructionsBefore); i < end; ++i) {
        const Executed& executed = history.last[i];
        text += fmt::format("  {} {}\n", i == blame.index ? "=>" : "  ",
                            format_instruction(executed.before.state, executed.bytes));
    }
    return text;
}

std::string host_listing(const History& history, Blame blame, const CheckResult& result) {
    if (std::ranges::all_of(result.host_code, &std::string::empty)) {
        return result.status == ReplayStatus::Differs
                   ? "No host code for it is left in the cache.\n"
                   : "";
    }
    std::string text;
    for (std::size_t i = 0; i < result.host_code.size(); ++i) {
        if (result.host_code[i].empty()) continue;
        const CpuState& state = history.last[first_shown(history, blame) + i].before.state;
        text += fmt::format("Host code for {}:\n{}", format_address(state), result.host_code[i]);
    }
    return text;
}

std::string registers_before(const CpuState& state) {
    const auto& [eax, ecx, edx, ebx, esp, ebp, esi, edi] = state.gpr;
    return fmt::format(
        "Before it: eax={:08X} ebx={:08X} ecx={:08X} edx={:08X} eflags={:08X}\n"
        "           esi={:08X} edi={:08X} ebp={:08X} esp={:08X}\n",
        eax, ebx, ecx, edx, state.eflags, esi, edi, ebp, esp);
}

std::string difference_table(const std::vector<Difference>& differences) {
    if (differences.empty()) return {};
    constexpr std::string_view kRow = "     {:<20} {:<26} {}\n";
    std::string text = "What differs:\n" + fmt::format(kRow, "", "interpreter", "JIT");
    for (const auto& [name, expected, actual] : differences) {
        text += fmt::format(kRow, name, expected, actual);
    }
    return text;
}

}  // namespace

std::vector<CodeAddress> addresses_to_show(const History& history, Blame blame) {
    std::vector<CodeAddress> addresses;
    if (history.last.empty()) return addresses;
    for (std::size_t i = first_shown(history, blame); i <= last_shown(history, blame); ++i) {
        addresses.push_back(history.last[i].address());
    }
    return addresses;
}

std::string format_report(Model model, const History& history, Blame blame,
                          const CheckResult& result) {
    if (history.last.empty()) {
        return fmt::format("{} on fetching from {} ({})\n{}", what_went_wrong(result),
                           format_address(history.end.state), name_of(model),
                           difference_table(result.differences));
    }
    const Snapshot& before = history.last[blame.index].before;
    return fmt::format("{} {} {}, instruction {} ({}, {}{})\n", what_went_wrong(result),
                       blame.proven ? "at" : "in the block of", format_address(before.state),
                       before.instructions + 1, name_of(model), name_of(mode_of(before.state)),
                       before.state.is_paging() ? ", paging" : "") +
           guest_listing(history, blame) + registers_before(before.state) +
           host_listing(history, blame, result) + difference_table(result.differences);
}

std::string format_unrepeatable_report(const Snapshot& seen,
                                       const std::vector<Difference>& differences) {
    return fmt::format(
        "the JIT differs from the interpreter at or before {}, instruction {}, but not in a "
        "replay\n{}",
        format_address(seen.state), seen.instructions, difference_table(differences));
}

std::string format_instruction(const CpuState& state, std::span<const u8> bytes) {
    return fmt::format("{}  {:<23} {}", format_address(state), hex_bytes(bytes),
                       disassemble(bytes, state.segment[Cs].is_big(), state.eip).text);
}

}  // namespace turbo86::verify
