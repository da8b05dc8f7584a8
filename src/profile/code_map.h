#pragma once

#include <compare>
#include <deque>
#include <functional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "cpu/decoder.h"
#include "cpu/profile_sink.h"

namespace turbo86 {
struct LoadedModule;
}

namespace turbo86::profile {

/// An address that stays the same wherever and however often its module is loaded.
struct CodeLocation {
    u32 module = 0;
    u32 offset = 0;

    CodeLocation operator+(u32 distance) const { return {module, offset + distance}; }
    u64 key() const { return u64{module} << 32 | offset; }
    // NOLINTNEXTLINE(modernize-use-nullptr): the 0 is the compiler's own.
    auto operator<=>(const CodeLocation&) const = default;
};

struct CodeModule {
    enum class Kind : u8 {
        Image,      ///< A program or overlay. Offsets are those of its map.
        Protected,  ///< One code segment base of a program, outside its image.
        Services,   ///< Our own ROM.
        Memory,     ///< Anything else. Offsets are linear addresses.
    };
    static constexpr u32 kNone = ~0U;

    Kind kind = Kind::Memory;
    std::string name;
    std::string host_path;
    /// For Protected, the program that ran it. For an Image, the program that first started it.
    u32 owner = kNone;
    /// Tells modules of the same name apart: the size of an Image, and the base of a Protected
    /// segment.
    u32 mark = 0;
};

/// One instruction at one place. A patched immediate or displacement leaves it the same site, or
/// a loop that patches itself would make sites without end.
struct InstructionSite {
    CodeLocation place;
    CodeOrigin origin;  ///< The origin, bytes and instruction are those first seen.
    std::string bytes;
    Instruction instruction;  ///< With the model's clocks.
    i64 count = 0;
    u64 rounds = 0;       ///< The sum of its REP or CL counts, where those take clocks.
    u64 interpreted = 0;  ///< The part of `count` that the interpreter ran.
    InstructionSite* next_version = nullptr;
};

/// Which module each address belongs to at present, and the sites that have run in each.
class CodeMap {
public:
    CodeMap(Model model, bool has_services);

    /// Returns the running process, which is taken to own code that lies outside every image.
    std::function<u16()> current_psp = [] { return u16{0}; };

    void load(const LoadedModule& loaded);
    void unload(u16 psp);

    CodeLocation place_of(const CodeOrigin& origin) { return slot_for(origin).place; }
    /// The site of the first instruction in `code`. Null if that is cut off.
    InstructionSite* site_at(const CodeOrigin& origin, std::span<const u8> code);

    const std::vector<CodeModule>& modules() const { return modules_; }
    /// The sites, in the order in which they were first seen.
    const std::deque<InstructionSite>& sites() const { return sites_; }

private:
    struct Resident {
        u32 module;
        u32 client;  // The module that its protected-mode code belongs to.
        u32 base;    // The linear address of its offset 0.
        u32 end;
        u16 psp;
        bool is_overlay;
    };
    struct Slot {
        u64 tag = 0;
        CodeLocation place;
        InstructionSite* site = nullptr;
    };

    Slot& slot_for(const CodeOrigin& origin);
    CodeLocation locate(const CodeOrigin& origin);
    const Resident* running_program() const;
    u32 intern(const CodeModule& module);
    InstructionSite* find_or_add(CodeLocation place, const CodeOrigin& origin,
                                 std::span<const u8> code);

    Decoder decoder_;
    bool has_services_;
    std::vector<CodeModule> modules_;
    std::vector<Resident> residents_;  // Later ones cover earlier ones.
    std::deque<InstructionSite> sites_;
    std::unordered_map<u64, InstructionSite*> first_versions_;
    std::vector<Slot> recent_;  // A cache, indexed by linear address.
    u32 epoch_ = 1;             // Changes with residents_, which makes every slot stale.
};

}  // namespace turbo86::profile
