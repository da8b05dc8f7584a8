#include "profile/analysis.h"

#include <algorithm>

#include "cpu/model_names.h"
#include "profile/flow.h"
#include "profile/functions.h"
#include "support/printable.h"

namespace turbo86::profile {
namespace {

std::set<CodeLocation> known_entries(const RawProfile& raw, const Flow& flow) {
    const std::vector<CodeLocation> likely = flow.likely_entries();
    std::set<CodeLocation> entries(likely.begin(), likely.end());
    std::set<u32> entered_modules;
    for (const InstructionSite& site : raw.code.sites()) {
        if (site.count > 0 && entered_modules.insert(site.place.module).second) {
            entries.insert(site.place);
        }
    }
    if (raw.calls) {
        for (const CallTree::Node& node : raw.calls->nodes()) {
            if (node.calls != 0) entries.insert(node.entry);
        }
    }
    return entries;
}

/// A stub of our ROM is named for its hypercall, and starts with the block that leads to it.
void name_services(const Profile& profile, const ServiceRom& rom, Names& names) {
    for (const ProfiledBlock& block : profile.blocks) {
        const CodeLocation end = block.lines.back().site->place;
        if (profile.modules[end.module].kind != CodeModule::Kind::Services) continue;
        if (const ServiceRom::Hypercall* hypercall =
                rom.hypercall_at(ServiceRom::kStart + end.offset)) {
            names.insert({block.start().place, hypercall->name});
        }
    }
}

std::vector<TroubleSpot> worst_spots(const std::map<CodeLocation, u64>& counts,
                                     FunctionFinder& finder) {
    constexpr std::size_t kMaxSpots = 20;
    std::vector<TroubleSpot> spots;
    spots.reserve(counts.size());
    for (const auto& [place, count] : counts) spots.push_back({place, 0, count});
    std::ranges::stable_sort(spots, std::greater(), &TroubleSpot::count);
    spots.resize(std::min(spots.size(), kMaxSpots));
    for (TroubleSpot& spot : spots) spot.function = finder.function_at(spot.place);
    return spots;
}

/// The places that the interpreter ran too often for them to have been merely cold.
std::map<CodeLocation, u64> often_interpreted(const CodeMap& code) {
    constexpr u64 kOften = 1000;
    std::map<CodeLocation, u64> counts;
    for (const InstructionSite& site : code.sites()) {
        if (site.interpreted >= kOften) counts[site.place] += site.interpreted;
    }
    return counts;
}

/// Drops the counts of places where no code ran. A finished program's translations are invalidated
/// as the next one loads, and would be blamed on that one.
std::map<CodeLocation, u64> where_code_ran(const std::map<CodeLocation, u64>& counts,
                                           const CodeMap& code) {
    std::map<CodeLocation, u64> kept;
    for (const InstructionSite& site : code.sites()) {
        if (const auto count = counts.find(site.place); count != counts.end()) kept.insert(*count);
    }
    return kept;
}

std::string command_of(const Settings& settings) {
    std::string command = settings.program + settings.cpu.rom + settings.pc.boot_image;
    for (const std::string& argument : settings.arguments) command += " " + argument;
    return printable(command.empty() ? "COMMAND.COM" : command);
}

}  // namespace

Profile analyse(const RawProfile& raw, System& system, const AnalysisOptions& options) {
    const Flow flow(raw.code, system.cpu().model());
    Profile profile;
    profile.command = command_of(system.settings());
    profile.model = name_of(system.cpu().model());
    profile.modules = raw.code.modules();
    profile.host_costs = raw.host_costs;
    profile.blocks = flow.blocks();
    std::ranges::stable_sort(profile.blocks, std::greater(), [&](const ProfiledBlock& block) {
        return block.cost.*options.measure;
    });

    const std::set<CodeLocation> entries = known_entries(raw, flow);
    Names names = find_names(raw.code, options.map_paths, entries, system.bus().notices);
    profile.has_symbols = !names.empty();
    name_services(profile, system.rom(), names);
    FunctionFinder finder(profile, entries, std::move(names));
    for (ProfiledBlock& block : profile.blocks) {
        block.function = finder.function_at(block.start().place);
        profile.functions[block.function].self += block.cost;
        profile.total += block.cost;
    }
    if (raw.calls) add_call_graph(profile, *raw.calls, finder);

    if (system.engines().jit() != nullptr) {
        profile.invalidated = worst_spots(where_code_ran(raw.invalidations, raw.code), finder);
        profile.trapped = worst_spots(raw.traps, finder);
        profile.interpreted = worst_spots(often_interpreted(raw.code), finder);
    }
    for (const auto& [address, code] : raw.host_code) {
        profile.translations.emplace_back(code).function = finder.function_at(code.entry);
    }
    return profile;
}

}  // namespace turbo86::profile
