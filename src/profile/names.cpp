#include "profile/names.h"

#include <dirent.h>
#include <fmt/core.h>
#include <strings.h>

#include <algorithm>
#include <cerrno>
#include <memory>

#include "support/printable.h"
#include "support/read_file.h"

namespace turbo86::profile {
namespace {

constexpr std::size_t kLargestSymbolFile = std::size_t{256} * kMiB;

std::string stem_of(const std::string& path) {
    const std::string name = path.substr(path.rfind('/') + 1);
    return name.substr(0, name.rfind('.'));
}

bool is_namesake(const std::string& a, const std::string& b) {
    return strcasecmp(a.c_str(), b.c_str()) == 0;
}

/// PROGRAM.MAP in any letter case, or an empty path.
std::string map_beside(const std::string& program) {
    const std::string folder = program.substr(0, program.rfind('/') + 1);
    const std::unique_ptr<DIR, int (*)(DIR*)> listing(opendir((folder + ".").c_str()), closedir);
    while (const dirent* entry = listing ? readdir(listing.get()) : nullptr) {
        if (is_namesake(entry->d_name, stem_of(program) + ".map")) return folder + entry->d_name;
    }
    return "";
}

std::optional<std::string> read_symbol_file(const std::string& path, Notices& notices) {
    std::optional<std::string> contents = read_whole_file(path, kLargestSymbolFile);
    if (!contents) {
        notices.once(fmt::format("cannot read {}: {}", printable(path), std::strerror(errno)));
    }
    return contents;
}

SymbolTable read_map(const std::string& path, Notices& notices) {
    const std::optional<std::string> contents = read_symbol_file(path, notices);
    if (!contents) return {};
    SymbolTable table = parse_map(*contents);
    if (table.problem_line != 0) {
        notices.once(
            fmt::format("{}: line {}: {}", printable(path), table.problem_line, table.problem));
    }
    return table;
}

/// The symbols of each module, by its index.
std::vector<SymbolTable> read_symbols(const std::vector<CodeModule>& modules,
                                      const std::vector<std::string>& map_paths, Notices& notices) {
    const auto is_file = [](const CodeModule& module) { return !module.host_path.empty(); };
    std::vector<std::string> paths(modules.size());
    for (const std::string& path : map_paths) {
        auto module = std::ranges::find_if(modules, [&](const CodeModule& it) {
            return is_file(it) && is_namesake(stem_of(it.host_path), stem_of(path));
        });
        if (module == modules.end()) module = std::ranges::find_if(modules, is_file);
        if (module == modules.end() || !paths[module - modules.begin()].empty()) {
            notices.once(fmt::format("{} is for no program that has run", printable(path)));
        } else {
            paths[module - modules.begin()] = path;
        }
    }

    std::vector<SymbolTable> tables(modules.size());
    for (std::size_t i = 0; i < modules.size(); ++i) {
        if (!is_file(modules[i])) continue;
        const std::string& program = modules[i].host_path;
        // A map lacks the static functions that COFF symbols have.
        if (paths[i].empty())
            tables[i] = parse_coff(read_symbol_file(program, notices).value_or(""));
        if (paths[i].empty() && tables[i].symbols.empty()) paths[i] = map_beside(program);
        if (!paths[i].empty()) tables[i] = read_map(paths[i], notices);
    }
    return tables;
}

/// The offsets of the symbols of one object, ascending.
using Offsets = std::vector<u32>;

/// Whether the functions that are known to start within the object mostly have a symbol there.
bool fits_at(u32 base, const Offsets& symbols, const Offsets& entries, unsigned least_matches) {
    unsigned within = 0;
    unsigned matches = 0;
    for (const u32 entry : entries) {
        if (entry - base < symbols.front() || entry - base > symbols.back()) continue;
        ++within;
        matches += std::ranges::binary_search(symbols, entry - base) ? 1 : 0;
    }
    return matches >= least_matches && 3 * matches >= within;
}

/// Nothing says where an extender has put an object. But its functions are called, so the base
/// that puts the most symbols on call targets is the one.
std::optional<u32> likeliest_base(const Offsets& symbols, const Offsets& entries) {
    constexpr u32 kAlignment = 16;
    constexpr std::size_t kMostVoters = 400;
    constexpr unsigned kLeastMatches = 4;
    std::unordered_map<u32, unsigned> votes;
    std::pair<unsigned, u32> best;
    for (std::size_t i = 0; i < entries.size(); i += 1 + entries.size() / kMostVoters) {
        for (const u32 symbol : symbols) {
            const u32 base = entries[i] - symbol;
            if (symbol <= entries[i] && base % kAlignment == 0) {
                best = std::max(best, {++votes[base], base});
            }
        }
    }
    if (!fits_at(best.second, symbols, entries, kLeastMatches)) return std::nullopt;
    return best.second;
}

/// Names the code of a protected-mode module, if these symbols are its own.
bool name_if_fitting(u32 module, const SymbolTable& table, const std::set<Place>& all_entries,
                     Names& names) {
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

}  // namespace

Names find_names(const std::vector<CodeModule>& modules, const std::vector<std::string>& map_paths,
                 const std::set<Place>& entries, Notices& notices) {
    const std::vector<SymbolTable> tables = read_symbols(modules, map_paths, notices);
    std::vector<bool> placed(modules.size());
    Names names;
    for (u32 module = 0; module < modules.size(); ++module) {
        if (modules[module].kind != CodeModule::Kind::Protected) continue;
        // The running program may be an unknown extender that the real one has started.
        for (u32 owner = modules[module].owner; owner != CodeModule::kNone;
             owner = modules[owner].owner) {
            if (name_if_fitting(module, tables[owner], entries, names)) {
                placed[owner] = true;
                break;
            }
        }
    }
    for (u32 module = 0; module < modules.size(); ++module) {
        if (placed[module] || tables[module].addressing == Addressing::Objects) continue;
        for (const Symbol& symbol : tables[module].symbols) {
            // A segment below the image, such as FFF0h for a tiny program's PSP, wraps.
            const u32 offset = ((u32{symbol.segment} << 4) + symbol.offset) % kMiB;
            names.insert({{module, offset}, symbol.name});
        }
    }
    return names;
}

}  // namespace turbo86::profile
