#pragma once

#include <array>
#include <optional>
#include <span>

#include "bus/physical_memory.h"
#include "cpu/model.h"
#include "cpu/page_tables.h"
#include "cpu/state.h"

namespace turbo86 {

/// Memory by linear address. Accesses throw Fault for a page fault, and then have written nothing.
///
/// The TLB is always coherent: a change to a page table takes effect at once, without INVLPG or a
/// load of CR3. That makes a run independent of what either engine happens to have cached.
class Mmu final : private MemoryListener, private PagingListener {
public:
    static constexpr unsigned kTlbSize = 256;

    /// A tag is the address of the page's last byte, so that zero matches nothing.
    struct alignas(32) TlbEntry {
        u32 read_tag = 0;
        u32 write_tag = 0;          ///< Writable RAM in which no byte is watched.
        u32 ram_tag = 0;            ///< Writable RAM, whether or not bytes in it are watched.
        u32 device_tag = 0;         ///< Writable, and `device` answers.
        std::uintptr_t addend = 0;  ///< Linear to host address; for a device, to physical.
        MemoryDevice* device = nullptr;
    };
    using Tlb = std::array<TlbEntry, kTlbSize>;

    Mmu(PhysicalMemory& memory, const CpuState& state, Model model);
    Mmu(const Mmu&) = delete;
    Mmu& operator=(const Mmu&) = delete;
    ~Mmu() override;

    /// Call after CR0, CR3 or CR4 may have changed. Cheap if they have not.
    void refresh() {
        if (PagingMode::of(state_) != mode_) change_mode();
    }

    Privilege privilege() const {
        return state_.cpl == 3 ? Privilege::User : Privilege::Supervisor;
    }

    template <typename T>
    T read(u32 linear, Privilege privilege) {
        const TlbEntry& entry = entry_for(linear, privilege);
        if (entry.read_tag == tag_of(linear + sizeof(T) - 1)) [[likely]] {
            return load_unaligned<T>(host_address(entry, linear));
        }
        T value;
        read_bytes(linear, {reinterpret_cast<u8*>(&value), sizeof value}, privilege);
        return value;
    }

    template <typename T>
    void write(u32 linear, T value, Privilege privilege) {
        const TlbEntry& entry = entry_for(linear, privilege);
        if (entry.write_tag == tag_of(linear + sizeof(T) - 1)) [[likely]] {
            store_unaligned(host_address(entry, linear), value);
        } else {
            write_with_care(linear, value, privilege);
        }
    }

    /// The TLB's entry for `linear`, after entering what peek() gives if the entry did not allow
    /// the access. The guest can see no effect of this, so the tags may still not match.
    const TlbEntry& look_up(u32 linear, Privilege privilege, Access access) {
        const TlbEntry& entry = entry_for(linear, privilege);
        const u32 tag = access == Access::Write ? entry.ram_tag : entry.read_tag;
        if (tag != tag_of(linear) && entry.device_tag != tag_of(linear)) preload(linear, privilege);
        return entry;
    }

    /// Faults as a write would, and marks the pages dirty, but writes nothing.
    void check_write(u32 linear, u32 size, Privilege privilege) {
        if (entry_for(linear, privilege).write_tag != tag_of(linear + size - 1) ||
            size > kPageSize) {
            check_write_slowly(linear, size, privilege);
        }
    }

    void read_bytes(u32 linear, std::span<u8> to, Privilege privilege);
    void write_bytes(u32 linear, std::span<const u8> from, Privilege privilege);

    /// The host address of a byte to fetch, good to the end of its page. Null outside RAM and ROM.
    const u8* fetch_pointer(u32 linear, Privilege privilege) {
        const TlbEntry& entry = entry_for(linear, privilege);
        if (entry.read_tag != tag_of(linear)) [[unlikely]] {
            translate(linear, privilege, Access::Read);
            if (entry.read_tag != tag_of(linear)) return nullptr;
        }
        return host_address(entry, linear);
    }

    /// Walks the tables as the CPU does, and returns the physical address.
    u32 translate(u32 linear, Privilege privilege, Access access);

    /// What can be done at `linear` without a fault and without changing an accessed or dirty
    /// bit. Nothing if not even a read can.
    std::optional<Translation> peek(u32 linear, Privilege privilege);

    /// While on, all RAM is treated as watched, so that the WriteJournal sees every write.
    void set_write_through(bool on) {
        write_through_ = on;
        flush();
    }

    bool is_write_through() const { return write_through_; }

    const Tlb& tlb(Privilege privilege) const { return tlbs_[static_cast<unsigned>(privilege)]; }
    PageTables& page_tables() { return tables_; }

    static constexpr u32 tag_of(u32 linear) { return linear | kPageOffsetMask; }
    static u8* host_address(const TlbEntry& entry, u32 linear) {
        return reinterpret_cast<u8*>(entry.addend + linear);
    }

private:
    TlbEntry& entry_for(u32 linear, Privilege privilege) {
        return tlbs_[static_cast<unsigned>(privilege)][(linear >> kPageShift) % kTlbSize];
    }

    const u8* watches_of(const u8* host) const {
        return memory_.watch_map() + (host - memory_.backing());
    }

    /// Data often shares its page with translated code.
    template <typename T>
    [[gnu::noinline]] void write_with_care(u32 linear, T value, Privilege privilege) {
        const TlbEntry& entry = entry_for(linear, privilege);
        u8* const host = host_address(entry, linear);
        if (entry.ram_tag == tag_of(linear + sizeof(T) - 1) && !write_through_ &&
            (load_unaligned<T>(watches_of(host)) == 0 || load_unaligned<T>(host) == value)) {
            return store_unaligned(host, value);
        }
        const T copy = value;
        write_bytes(linear, {reinterpret_cast<const u8*>(&copy), sizeof copy}, privilege);
    }

    void check_write_slowly(u32 linear, u32 size, Privilege privilege);
    void preload(u32 linear, Privilege privilege);
    void enter(u32 linear, Privilege privilege, Translation translation);
    void change_mode();
    void drop_entries(u32 first_page, u32 page_count);
    void flush();

    void page_became_watched(u32 backing) override;
    void remapped(u32 first_page, u32 page_count) override;
    void translations_changed(u32 first_page, u32 page_count) override;

    PhysicalMemory& memory_;
    const CpuState& state_;
    u32 address_mask_;  // The address lines that the model has.
    bool write_through_ = false;
    PagingMode mode_;
    PageTables tables_;
    std::array<Tlb, 2> tlbs_{};
    std::vector<TlbEntry*> filled_;  // So that a flush costs what was used.
};

}  // namespace turbo86
