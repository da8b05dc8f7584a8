#pragma once

#include <optional>
#include <vector>

#include "extenders/dpmi/descriptor.h"
#include "services/guest.h"

namespace turbo86::dpmi {

struct Client;

/// The selectors of the GDT.
namespace gdt {
constexpr u16 kHostCode = 0x08;  ///< The service ROM, in ring 0.
constexpr u16 kHostStack = 0x10;
constexpr u16 kTask = 0x18;
constexpr u16 kLdt = 0x20;
constexpr u16 kStubs = 0x28 | kClientRing;  ///< The service ROM, as clients run it.
constexpr u16 kLdtAlias = 0x30 | kClientRing;
constexpr u16 kBiosData = 0x40 | kClientRing;  ///< Programs use this number without asking.
}  // namespace gdt

/// The GDT, the TSS, the ring 0 stack, and the LDT that all clients share. They lie in guest
/// memory, which alone says what a descriptor holds.
class Tables {
public:
    static constexpr u32 kBytes = kPageSize + 64 * kKiB;
    static constexpr u16 kSelectorStep = sizeof(Descriptor);
    static constexpr u32 kHostStackTop = kPageSize;

    /// What a selector of the LDT is for.
    enum class Use : u8 { General, Paragraph };

    /// A20 must be on.
    Tables(Guest& guest, u32 start);

    u32 start() const { return start_; }
    /// Points the CPU's system registers at the tables.
    void activate();

    /// Consecutive selectors of empty data segments. Gives the first.
    std::optional<u16> allocate(const Client& owner, u32 count, Use use = Use::General);
    /// The same for selectors of the caller's choice.
    bool claim(const Client& owner, u16 selector, u32 count = 1, Use use = Use::General);
    void release(u16 selector, u32 count = 1);
    void release_all(const Client& owner);
    /// Null unless the selector is one of the LDT and in use.
    const Client* owner(u16 selector) const;

    /// A selector for a real-mode segment, which is the same each time.
    std::optional<u16> paragraph_selector(const Client& owner, u16 paragraph);

    /// Empty for a selector that lies in neither table.
    Descriptor get(u16 selector);
    void set(u16 selector, const Descriptor& descriptor);

    /// Loads a segment register in ring 3. False, with nothing changed, if the CPU would fault.
    bool load(Seg segment, u16 selector);
    /// For a data segment register: null if the CPU would fault.
    void load_or_clear(Seg segment, u16 selector);

private:
    struct Entry {
        const Client* owner = nullptr;
        Use use = Use::General;
    };

    u32 ldt_start() const { return start_ + kPageSize; }
    u32 address_of(u16 selector) const;
    void grow_ldt(u32 entries);

    Guest& guest_;
    u32 start_;
    std::vector<Entry> entries_;  // As many as the LDT has by now.
};

}  // namespace turbo86::dpmi
