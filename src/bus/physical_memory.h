#pragma once

#include <array>
#include <span>
#include <vector>

#include "support/host_memory.h"
#include "support/types.h"

namespace turbo86 {

/// A device that answers for a range of physical addresses, such as planar video memory.
class MemoryDevice {
public:
    virtual ~MemoryDevice() = default;
    virtual u8 read(u32 physical) = 0;
    virtual void write(u32 physical, u8 value) = 0;

    // The block accesses do what read() and write() would do byte by byte, in ascending order.
    // Each block lies within one page, and the CPU uses them only while `is_passive` holds.
    virtual void read_block(u32 physical, std::span<u8> to);
    virtual void write_block(u32 physical, std::span<const u8> from);
    /// Copies within the device as REP MOVS does: it reads each element whole, and then writes it.
    virtual void copy_block(u32 to, u32 from, u32 size, u32 element_size);

    /// True while an access only changes the device's own state. It then reads no clock, and
    /// changes no RAM, no mapping and no line, so the CPU need not check anything after it.
    bool is_passive = false;

    static constexpr u32 kDirectSize = 64 * kKiB;

    /// While stores to the kDirectSize bytes from `direct_start` do nothing but set those at
    /// `direct_stores`, the device may say so, and the CPU then skips write(). Otherwise null.
    u8* direct_stores = nullptr;
    u32 direct_start = 0;
};

enum class PageKind : u8 { Open, Ram, Rom, Device };

/// What answers at one physical page. RAM and ROM are pages of the backing store.
struct PhysicalPage {
    PageKind kind = PageKind::Open;
    u32 backing = 0;
    MemoryDevice* device = nullptr;

    bool is_backed() const { return kind == PageKind::Ram || kind == PageKind::Rom; }
    bool operator==(const PhysicalPage&) const = default;
};

/// Consecutive pages at which one stretch of the backing store answers, or devices do.
struct MappedRegion {
    u32 first_page = 0;
    u32 page_count = 0;
    PageKind kind = PageKind::Open;
    u32 backing = 0;

    bool operator==(const MappedRegion&) const = default;
};

/// Why a byte of the backing store is watched. One bit each.
enum class Watch : u8 { Code = 1, PageTable = 2 };

/// Told of whatever makes a cached fact about memory stale.
class MemoryListener {
public:
    virtual ~MemoryListener() = default;
    /// A write has changed a range, within one page, in which some byte is watched.
    virtual void watched_bytes_changed(u32 /*backing*/, u32 /*size*/) {}
    /// The page has got its first watch, so stores to it can no longer go unchecked.
    virtual void page_became_watched(u32 /*backing*/) {}
    /// Something else answers at these pages now.
    virtual void remapped(u32 /*first_page*/, u32 /*page_count*/) {}
    /// Unless it is overridden, this counts as a remap of all above 1 MiB.
    virtual void a20_changed();
};

/// Told of each write to the backing store that goes through PhysicalMemory rather than through
/// a pointer that the CPU has cached. All writes of services and devices do.
class WriteJournal {
public:
    virtual ~WriteJournal() = default;
    virtual void written(u32 backing, u32 size) = 0;
};

/// The physical address space. All RAM and ROM live in one backing store, which starts with main
/// memory. Watches are kept by backing offset, so that they hold through every alias.
class PhysicalMemory {
public:
    /// Backing store beyond main memory, for ROMs, video memory and expanded memory.
    static constexpr u32 kExtraBytes = 64 * kMiB;
    static constexpr u32 kPageCount = 1U << (32 - kPageShift);
    static constexpr u32 kLowPages = kMiB >> kPageShift;

    /// RAM answers at every address below `ram_bytes` until something is mapped over it. A20
    /// starts enabled.
    explicit PhysicalMemory(u32 ram_bytes);

    u32 ram_bytes() const { return ram_bytes_; }

    /// Sets zeroed pages of the backing store aside, and returns their offset.
    u32 allocate(u32 size);

    // Addresses and sizes are multiples of the page size.
    void map_ram(u32 physical, u32 size, u32 backing);
    void map_rom(u32 physical, u32 size, u32 backing);
    void map_device(u32 physical, u32 size, MemoryDevice& device);
    /// Reads then give FFh, and writes are lost.
    void unmap(u32 physical, u32 size);

    bool a20() const { return a20_; }
    void set_a20(bool enabled);
    u32 apply_a20(u32 physical) const { return a20_ ? physical : physical & ~kMiB; }

    /// The page that answers at `physical`, with A20 applied.
    PhysicalPage page_at(u32 physical) const;

    /// All that is not open, in order of address and without A20 applied.
    std::vector<MappedRegion> regions() const;

    /// Until it is set to null again, `tap` answers in place of every device.
    void set_device_tap(MemoryDevice* tap);
    /// The device that the tap stands before.
    MemoryDevice* device_at(u32 physical) const { return mapped_at(physical).device; }

    // Access by physical address, as the CPU or DMA sees it.
    void read(u32 physical, std::span<u8> to) const;
    void write(u32 physical, std::span<const u8> from);

    template <typename T>
    T read(u32 physical) const {
        T value;
        read(physical, {reinterpret_cast<u8*>(&value), sizeof value});
        return value;
    }
    template <typename T>
    void write_value(u32 physical, const T& value) {
        write(physical, {reinterpret_cast<const u8*>(&value), sizeof value});
    }

    // Access by backing offset, whatever is mapped: for ROM contents, video and expanded memory.
    const u8* backing() const { return plain_.data(); }
    u32 backing_bytes() const { return allocated_; }
    void write_backing(u32 backing, std::span<const u8> from);

    /// Says that much of the RAM around this offset is about to be touched. It then gets one of the
    /// host's huge pages, which spares a short run hundreds of page faults.
    void expect_heavy_use(u32 backing);

    /// For the MMU and the JIT alone, which keep to the watches themselves.
    u8* unchecked_backing() const { return plain_.data(); }
    const SharedMemory& shared_memory() const { return store_; }

    // A watched range lies within one page.
    void watch(u32 backing, u32 size, Watch reason);
    void unwatch(u32 backing, u32 size, Watch reason);
    void unwatch_page(u32 backing, Watch reason);
    bool is_page_watched(u32 backing) const { return page_watches()[backing >> kPageShift] != 0; }
    bool is_watched(u32 backing, u32 size) const { return watches_in(backing, size) != 0; }
    /// The Watch bits that any byte of the range has.
    u8 watches_in(u32 backing, u32 size) const {
        return is_page_watched(backing) ? scan_watches(backing, size) : 0;
    }
    /// One byte of Watch bits for each byte of the backing store.
    const u8* watch_map() const { return watches_.data(); }

    /// A number that grows whenever the listeners are told of a remap, of A20 or of a write.
    u64 generation() const { return generation_; }

    void add_listener(MemoryListener& listener) { listeners_.push_back(&listener); }
    void remove_listener(MemoryListener& listener) { std::erase(listeners_, &listener); }
    void set_journal(WriteJournal* journal) { journal_ = journal; }

private:
    struct HighRegion {
        u32 start;
        u32 size;
        PhysicalPage first;
    };

    void map(u32 physical, u32 size, PhysicalPage first);
    PhysicalPage mapped_at(u32 physical) const;
    void write_within_page(u32 backing, std::span<const u8> from);
    u8 scan_watches(u32 backing, u32 size) const;
    u8* page_watches() const { return watches_.data() + plain_.size(); }

    u32 ram_bytes_;
    u32 allocated_;
    SharedMemory store_;
    Mapping plain_;
    Mapping watches_;                       // A byte for each byte, then a byte for each page.
    std::vector<u32> prepared_huge_pages_;  // By number.
    bool a20_ = true;
    u64 generation_ = 0;
    std::array<PhysicalPage, kLowPages> low_pages_;
    std::vector<HighRegion> high_regions_;  // Later ones cover earlier ones.
    std::vector<MemoryListener*> listeners_;
    WriteJournal* journal_ = nullptr;
    MemoryDevice* tap_ = nullptr;
};

}  // namespace turbo86
