#pragma once

#include <map>
#include <optional>
#include <vector>

#include "extenders/dpmi/client.h"
#include "extenders/range_allocator.h"
#include "services/guest.h"

namespace turbo86::dpmi {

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
class DescriptorTables {
public:
    static constexpr u32 kBytes = kPageSize + 64 * kKiB;
    static constexpr u16 kSelectorStep = sizeof(SegmentDescriptor);
    static constexpr u32 kHostStackTop = kPageSize;

    explicit DescriptorTables(Guest& guest);

    /// Builds the tables at `start`, for the first client. A20 must be on.
    void create(u32 start);
    /// Forgets the tables, after the last client has released its selectors.
    void destroy() { entries_.clear(); }
    bool exist() const { return !entries_.empty(); }
    u32 start() const { return start_; }
    /// Points the CPU's system registers at the tables.
    void activate();

    /// Allocates consecutive selectors of empty data segments, and gives the first.
    std::optional<u16> allocate(const Client& owner, u32 count);
    /// Allocates the selectors from `selector` on. False if one of them is in use.
    bool claim(const Client& owner, u16 selector, u32 count = 1);
    void release(u16 selector, u32 count = 1);
    void release_all(const Client& owner);
    /// kNoClient unless the selector is one of the LDT and in use.
    ClientId owner(u16 selector) const;

    /// A selector for a real-mode segment, which is the same each time.
    std::optional<u16> paragraph_selector(const Client& owner, u16 paragraph);

    /// Gives an empty descriptor for a selector that lies in neither table.
    SegmentDescriptor get(u16 selector);
    void set(u16 selector, const SegmentDescriptor& descriptor);

    /// Loads a segment register in ring 3. False, with nothing changed, if the CPU would fault.
    bool load(Seg segment, u16 selector);
    /// Loads a data segment register, or makes it null if the CPU would fault.
    void load_or_clear(Seg segment, u16 selector);

private:
    u32 ldt_start() const { return start_ + kPageSize; }
    u32 address_of(u16 selector) const;
    void grow_ldt(u32 entries);

    Guest& guest_;
    u32 start_ = 0;
    std::vector<ClientId> entries_;           // The owner of each entry that the LDT has by now.
    extenders::RangeAllocator free_entries_;  // All but the reserved ones, each as its own range.
    std::map<std::pair<ClientId, u16>, u16> paragraph_selectors_;  // By owner and paragraph.
    std::map<u32, u16> paragraphs_;  // The paragraph of each of those selectors, by its index.
};

}  // namespace turbo86::dpmi
