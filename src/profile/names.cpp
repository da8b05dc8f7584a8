#include "profile/names.h"

#include <fmt/core.h>

#include <algorithm>

#include "profile/symbol_files.h"
#include "support/printable.h"

namespace turbo86::profile {
namespace {

/// The offsets of the symbols of one object, ascending.
using Offsets = std::vector<u32>;

/// Whether the functions that are known to start within the object mostly have a symbol there.
bool fits_at(u32 base, const Offsets& symbols, const Offsets& entries, unsigned min_matches) {
    unsigned within = 0;
    unsigned matches = 0;
    for (const u32 entry : entries) {
        if (entry - base < symbols.front() || entry - base > symbols.back()) continue;
        ++within;
        matches += std::ranges::binary_search(symbols, entry - base) ? 1 : 0;
    }
    return matches >= min_matches && 3 * matches >= within;
}

/// Guesses where an extender has loaded an object, which nothing records: at the base that puts the
/// most symbols on call targets.
std::optional<u32> likeliest_base(const Offsets& symbols, const Offsets& entries) {
    constexpr u32 kAlignment = 16;
    constexpr std::size_t kMaxVoters = 400;
    constexpr unsigned kMinMatches = 4;
    std::unordered_map<u32, unsigned> votes;
    std::pair<unsigned, u32> best;
    for (std::size_t i = 0; i < entries.size(); i += 1 + entries.size() / kMaxVoters) {
        for (const u32 symbol : symbols) {
            const u32 base = entries[i] - symbol;
            if (symbol <= entries[i] && base % kAlignment == 0) {
                best = std::max(best, {++votes[base], base});
            }
        }
    }
    if (!fits_at(best.second, symbols, entries, kMinMatches)) return std::nullopt;
    return best.second;
}

/// Names the code of a protected-mode module, if these symbols are its own.
bool name_if_fitting(u32 module, const SymbolTable& table,
                     const std::set<CodeLocation>& all_entries, Names& names) {
    Offsets entries;
    for (auto it = all_entries.lower_bound({module, 0});
         it != all_entries.end() && it->module == module; ++it) {
        entries.push_back(it->offset);
    }
    std::map<u16, Offsets> objects;
    for (const Symbol& symbol : table.symbols) objects[symbol.segment].push_back(symbol.offset);

    bool named = false;
    for (auto& [object, offsets] : objects) {
        std::ranges::sort(offsets);
        offsets.erase(std::unique(offsets.begin(), offsets.end()), offsets.end());
        std::optional<u32> base;
        if (table.addressing == Addressing::Objects) base = likeliest_base(offsets, entries);
        if (table.addressing == Addressing::Flat && fits_at(0, offsets, entries, 1)) base = 0;
        if (!base) continue;
        for (const Symbol& symbol : table.symbols) {
            if (symbol.segment == object)
                names.insert({{module, *base + symbol.offset}, symbol.name});
        }
        named = true;
    }
    return named;
}

u32 image_offset_of(const Symbol& symbol) {
    // A segment below the image, such as FFF0h for a tiny program's PSP, wraps.
    return ((u32{symbol.segment} << 4) + symbol.offset) % kMiB;
}

/// Whether the real-mode code that has run in `module` contradicts its map.
bool contradicts(const CodeMap& code, u32 module, const SymbolTable& table,
                 const std::set<CodeLocation>& entries) {
    constexpr unsigned kMinFunctionsToJudge = 6;
    std::map<u32, u32> lengths;  // Of the instructions that have run, by offset.
    for (const InstructionSite& site : code.sites()) {
        if (site.place.module == module) lengths[site.place.offset] = site.instruction.length;
    }
    if (lengths.empty()) return false;
    if (table.entry_point.value_or(0) != 0 && !lengths.contains(*table.entry_point)) return true;

    unsigned on_instruction = 0;
    unsigned inside_instruction = 0;
    bool any_in_image = false;
    for (const Symbol& symbol : table.symbols) {
        const u32 offset = image_offset_of(symbol);
        constexpr u32 kPspBytes = 0x100;  // The offsets of a COM file count its PSP too.
        any_in_image |= offset < code.modules()[module].mark + kPspBytes;
        auto before = lengths.upper_bound(offset);
        if (before == lengths.begin()) continue;
        --before;
        on_instruction += before->first == offset ? 1 : 0;
        inside_instruction +=
            before->first != offset && offset < before->first + before->second ? 1 : 0;
    }
    const auto functions = std::ranges::count(entries, module, &CodeLocation::module);
    // Labels inside instructions are no fault in code that patches itself, but they are few there.
    return !any_in_image || inside_instruction > on_instruction ||
           (on_instruction == 0 && functions >= kMinFunctionsToJudge);
}

bool has_protected_code(const std::vector<CodeModule>& modules, u32 program) {
    return std::ranges::any_of(modules, [&](const CodeModule& module) {
        return module.kind == CodeModule::Kind::Protected && module.owner == program;
    });
}

}  // namespace

Names find_names(const CodeMap& code, const std::vector<std::string>& map_paths,
                 const std::set<CodeLocation>& entries, Notices& notices) {
    const std::vector<CodeModule>& modules = code.modules();
    const std::vector<ModuleSymbols> symbols = read_symbols(modules, map_paths, notices);
    std::vector<bool> placed(modules.size());
    Names names;
    for (u32 module = 0; module < modules.size(); ++module) {
        if (modules[module].kind != CodeModule::Kind::Protected) continue;
        // The running program may be an unknown extender that the real one has started.
        for (u32 owner = modules[module].owner; owner != CodeModule::kNone;
             owner = modules[owner].owner) {
            if (name_if_fitting(module, symbols[owner].table, entries, names)) {
                placed[owner] = true;
                break;
            }
        }
    }
    for (u32 module = 0; module < modules.size(); ++module) {
        const auto& [table, map_path] = symbols[module];
        if (placed[module] || table.symbols.empty()) continue;
        const bool is_real_mode_map = table.addressing != Addressing::Objects;
        const bool is_unplaced = !is_real_mode_map || (table.addressing == Addressing::Flat &&
                                                       has_protected_code(modules, module));
        if (!map_path.empty() && (is_unplaced || contradicts(code, module, table, entries))) {
            notices.once(fmt::format(
                "{} does not fit the code of {} that has run, so names are wrong or missing; link "
                "again, or name the right map with --map",
                printable(map_path), modules[module].name));
        }
        if (!is_real_mode_map) continue;
        for (const Symbol& symbol : table.symbols) {
            names.insert({{module, image_offset_of(symbol)}, symbol.name});
        }
    }
    return names;
}

}  // namespace turbo86::profile
