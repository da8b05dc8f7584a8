#include <nlohmann/json.hpp>

#include "profile/reports.h"

namespace turbo86::profile {
namespace {

using Json = nlohmann::ordered_json;

/// This many of the hottest blocks come with their code. The rest would only make the file large.
constexpr std::size_t kListedBlocks = 10'000;

Json json_of_place(const Profile& profile, CodeLocation place, u32 function) {
    return {{"module", profile.modules[place.module].name},
            {"offset", place.offset},
            {"function", profile.functions[function].name}};
}

Json json_of_blocks(const Profile& profile) {
    Json blocks = Json::array();
    for (const ProfiledBlock& block : profile.blocks) {
        Json json = json_of_place(profile, block.start().place, block.function);
        json["function_id"] = block.function;
        json["address"] = guest_address(block.start().origin);
        json["executions"] = block.executions();
        json["instructions"] = block.cost.instructions;
        json["clocks"] = block.cost.clocks;
        if (blocks.size() < kListedBlocks) {
            for (const BlockLine& line : block.lines) {
                json["code"].push_back({{"address", guest_address(line.site->origin)},
                                        {"bytes", bytes_of(*line.site)},
                                        {"text", disassembly_of(*line.site)},
                                        {"executions", line.cost.instructions},
                                        {"clocks", line.cost.clocks}});
            }
        }
        blocks.push_back(std::move(json));
    }
    return blocks;
}

Json json_of_functions(const Profile& profile) {
    Json functions = Json::array();
    for (const ProfiledFunction& function : profile.functions) {
        if (function.self.instructions == 0 && function.total_instructions == 0) continue;
        Json json = {{"id", &function - profile.functions.data()},
                     {"name", function.name},
                     {"module", profile.modules[function.entry.module].name},
                     {"offset", function.entry.offset},
                     {"self_instructions", function.self.instructions},
                     {"self_clocks", function.self.clocks}};
        if (profile.has_call_graph) {
            json["total_instructions"] = function.total_instructions;
            json["calls"] = function.calls;
        }
        functions.push_back(std::move(json));
    }
    std::stable_sort(functions.begin(), functions.end(), [](const Json& a, const Json& b) {
        return a["self_instructions"] > b["self_instructions"];
    });
    return functions;
}

Json json_of_host(const Profile& profile) {
    Json host = {{"time", Json::array()}};
    for (const HostCost& cost : profile.host_costs) {
        host["time"].push_back(
            {{"name", cost.name}, {"seconds", cost.seconds}, {"calls", cost.calls}});
    }
    for (const auto& [what, spots] :
         {std::pair("invalidated", &profile.invalidated), std::pair("trapped", &profile.trapped),
          std::pair("interpreted", &profile.interpreted)}) {
        host[what] = Json::array();
        for (const TroubleSpot& spot : *spots) {
            Json json = json_of_place(profile, spot.place, spot.function);
            json["count"] = spot.count;
            host[what].push_back(std::move(json));
        }
    }
    return host;
}

Json json_of_profile(const Profile& profile) {
    Json json = {{"version", 1},
                 {"command", profile.command},
                 {"cpu", profile.model},
                 {"instructions", profile.total.instructions},
                 {"clocks", profile.total.clocks}};
    json["blocks"] = json_of_blocks(profile);
    json["functions"] = json_of_functions(profile);
    if (profile.has_call_graph) json["calls"] = Json::array();
    for (const CallEdge& call : profile.calls) {
        json["calls"].push_back({{"caller", call.caller},
                                 {"callee", call.callee},
                                 {"calls", call.calls},
                                 {"instructions", call.instructions}});
    }
    json["host"] = json_of_host(profile);
    return json;
}

}  // namespace

std::string json_report(const Profile& profile) { return json_of_profile(profile).dump(1) + "\n"; }

std::string html_report(const Profile& profile) {
    constexpr std::string_view kPage =
#include "page.inc"
        ;
    constexpr std::string_view kSlot = "PROFILE_DATA";

    Json json = json_of_profile(profile);
    json["stacks"] = Json::array();
    for (const CallChain& stack : profile.stacks) {
        json["stacks"].push_back(
            {static_cast<i32>(stack.parent), stack.function, stack.total_instructions});
    }
    const std::size_t slot = kPage.find(kSlot);
    std::string page(kPage.substr(0, slot));
    for (const char letter : json.dump()) {
        // With `<` escaped, no name can end the HTML page's script element.
        page += letter == '<' ? std::string_view("\\u003c") : std::string_view(&letter, 1);
    }
    return page.append(kPage.substr(slot + kSlot.size()));
}

}  // namespace turbo86::profile
