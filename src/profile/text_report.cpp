#include <fmt/core.h>

#include <algorithm>

#include "profile/reports.h"

namespace turbo86::profile {
namespace {

/// Such as "1,234,567".
std::string grouped(u64 number) {
    std::string text = std::to_string(number);
    for (auto at = std::ssize(text) - 3; at > 0; at -= 3) text.insert(at, ",");
    return text;
}

template <typename Number>
std::string percent(Number part, Number whole) {
    const double share = whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
    return fmt::format("{:.1f}%", 100 * share);
}

/// Columns as wide as their cells need. The first `numeric` ones are set to the right.
class TextTable {
public:
    using Row = std::vector<std::string>;

    TextTable(std::size_t numeric, Row heading) : numeric_(numeric), rows_{std::move(heading)} {}
    void add(Row row) { rows_.push_back(std::move(row)); }

    std::string under(const std::string& title) const {
        if (rows_.size() == 1) return "";
        std::vector<std::size_t> widths(rows_.front().size());
        for (const Row& row : rows_) {
            for (std::size_t i = 0; i < row.size(); ++i)
                widths[i] = std::max(widths[i], row[i].size());
        }
        std::string text = "\n" + title + "\n";
        for (const Row& row : rows_) {
            for (std::size_t i = 0; i < row.size(); ++i) {
                text += i < numeric_ ? fmt::format("  {:>{}}", row[i], widths[i])
                                     : fmt::format("  {:<{}}", row[i], widths[i]);
            }
            text.resize(text.find_last_not_of(' ') + 1);
            text += '\n';
        }
        return text;
    }

private:
    std::size_t numeric_;
    std::vector<Row> rows_;
};

template <typename Item>
std::span<const Item> first_of(const std::vector<Item>& items, std::size_t count) {
    return {items.data(), std::min(items.size(), count)};
}

std::string block_table(const Profile& profile, std::size_t rows, u64 Cost::*measure) {
    TextTable table(6, {"#", "share", "running", "executions", "instructions", "clocks", "address",
                        "module", "function"});
    u64 running = 0;
    unsigned rank = 0;
    for (const ProfiledBlock& block : first_of(profile.blocks, rows)) {
        running += block.cost.*measure;
        const InstructionSite& start = block.start();
        table.add({grouped(++rank), percent(block.cost.*measure, profile.total.*measure),
                   percent(running, profile.total.*measure), grouped(block.executions()),
                   grouped(block.cost.instructions), grouped(block.cost.clocks),
                   guest_address(start.origin), profile.name_of(start.place),
                   profile.name_within(block.function, start.place)});
    }
    return table.under("Hottest blocks");
}

std::string listings(const Profile& profile, std::size_t rows) {
    constexpr std::size_t kMaxLines = 24;
    std::string text;
    unsigned rank = 0;
    for (const ProfiledBlock& block : first_of(profile.blocks, (rows + 3) / 4)) {
        TextTable table(1, {"clocks", "address", "bytes", "instruction"});
        for (const BlockLine& line : first_of(block.lines, kMaxLines)) {
            table.add({grouped(line.cost.clocks), guest_address(line.site->origin),
                       bytes_of(*line.site), disassembly_of(*line.site)});
        }
        if (block.lines.size() > kMaxLines) {
            table.add({"", "", "", fmt::format("and {} more", block.lines.size() - kMaxLines)});
        }
        text += table.under(fmt::format("Block {}: {}", ++rank,
                                        profile.name_within(block.function, block.start().place)));
    }
    return text;
}

std::string function_table(const Profile& profile, std::size_t rows, u64 Cost::*measure) {
    std::vector<ProfiledFunction> functions = profile.functions;
    std::erase_if(functions, [](const ProfiledFunction& it) { return it.self.instructions == 0; });
    std::ranges::stable_sort(functions, std::greater(),
                             [&](const ProfiledFunction& it) { return it.self.*measure; });
    const auto row_of = [&](TextTable::Row row) {
        if (!profile.has_call_graph) row.erase(row.begin() + 3, row.begin() + 6);
        return row;
    };
    const TextTable::Row heading = row_of(
        {"self", "instructions", "clocks", "total", "instructions", "calls", "module", "function"});
    TextTable table(heading.size() - 2, heading);
    for (const ProfiledFunction& function : first_of(functions, rows)) {
        table.add(row_of({percent(function.self.*measure, profile.total.*measure),
                          grouped(function.self.instructions), grouped(function.self.clocks),
                          percent(function.total_instructions, profile.total.instructions),
                          grouped(function.total_instructions), grouped(function.calls),
                          profile.modules[function.entry.module].name, function.name}));
    }
    return table.under("Functions");
}

std::string call_table(const Profile& profile, std::size_t rows) {
    std::vector<CallEdge> calls = profile.calls;
    std::ranges::stable_sort(calls, std::greater(), &CallEdge::instructions);
    TextTable table(3, {"total", "instructions", "calls", "caller", "callee"});
    for (const CallEdge& call : first_of(calls, rows)) {
        table.add({percent(call.instructions, profile.total.instructions),
                   grouped(call.instructions), call.calls == 0 ? "jump" : grouped(call.calls),
                   profile.functions[call.caller].name, profile.functions[call.callee].name});
    }
    return table.under("Calls");
}

std::string host_table(const Profile& profile, std::size_t rows) {
    double total = 0;
    for (const HostCost& cost : profile.host_costs) total += cost.seconds;
    TextTable table(3, {"share", "ms", "calls", "spent in"});
    for (const HostCost& cost : first_of(profile.host_costs, rows)) {
        constexpr double kMinShare = 0.0005;
        if (cost.seconds < total * kMinShare) break;
        table.add({percent(cost.seconds, total), fmt::format("{:.2f}", 1000 * cost.seconds),
                   cost.calls == 0 ? "" : grouped(cost.calls), cost.name});
    }
    return table.under(profile.has_call_graph ? "Host time, with that of following calls"
                                              : "Host time");
}

std::string health_table(const Profile& profile, std::size_t rows) {
    TextTable table(1, {"times", "what", "module", "function"});
    for (const auto& [what, spots] :
         {std::pair("invalidated", &profile.invalidated), std::pair("trapped", &profile.trapped),
          std::pair("interpreted", &profile.interpreted)}) {
        for (const TroubleSpot& spot : first_of(*spots, (rows + 3) / 4)) {
            table.add({grouped(spot.count), what, profile.name_of(spot.place),
                       profile.name_within(spot.function, spot.place)});
        }
    }
    return table.under("JIT health");
}

}  // namespace

std::string text_report(const Profile& profile, std::size_t rows, u64 Cost::*measure) {
    return fmt::format("Profile of {}: {} instructions in {} blocks, {} clocks of the {}\n",
                       profile.command, grouped(profile.total.instructions),
                       grouped(profile.blocks.size()), grouped(profile.total.clocks),
                       profile.model) +
           block_table(profile, rows, measure) + listings(profile, rows) +
           function_table(profile, rows, measure) + call_table(profile, rows) +
           host_table(profile, rows) + health_table(profile, rows) +
           (profile.has_symbols ? ""
                                : "\nNo symbols were found. For names, keep PROGRAM.MAP beside the "
                                  "program, or use --map.\n");
}

}  // namespace turbo86::profile
