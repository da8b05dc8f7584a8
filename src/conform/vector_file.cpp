#include "conform/vector_file.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <memory>
#include <span>
#include <string_view>
#include <system_error>

#include "cpu/state.h"
#include "support/error.h"
#include "support/printable.h"

namespace turbo86::conform {
namespace {

/// Thrown for a damaged file. read_vector_file() turns it into an Error with the path.
struct Damage {
    std::string cause;
};

constexpr const char* kCutOff = "a chunk is cut off";
constexpr std::size_t kTagBytes = 4;

/// The unread part of a file or of a chunk.
class Reader {
public:
    explicit Reader(std::span<const u8> bytes) : rest_(bytes) {}

    bool at_end() const { return rest_.empty(); }

    std::span<const u8> bytes(std::size_t count) {
        if (count > rest_.size()) throw Damage{kCutOff};
        const auto taken = rest_.first(count);
        rest_ = rest_.subspan(count);
        return taken;
    }
    std::string_view text(std::size_t count) {
        return {reinterpret_cast<const char*>(bytes(count).data()), count};
    }
    template <typename T>
    T number() {
        return load_unaligned<T>(bytes(sizeof(T)).data());
    }
    std::pair<std::string_view, Reader> chunk() {
        const std::string_view tag = text(kTagBytes);
        return {tag, Reader(bytes(number<u32>()))};
    }

private:
    std::span<const u8> rest_;
};

/// A file, compressed or not, of which one chunk at a time is in memory.
class ChunkFile {
public:
    explicit ChunkFile(const std::string& path) : file_(gzopen(path.c_str(), "rb"), gzclose) {
        if (file_ == nullptr) {
            const int reason = errno;
            throw Error(fmt::format("{}: {}", path, std::generic_category().message(reason)),
                        reason == ENOENT ? ExitStatus::NotFound : ExitStatus::CannotRun);
        }
        struct stat status {};
        if (stat(path.c_str(), &status) == 0) check_size(status.st_size);
    }

    /// Returns the next chunk's tag, or "" at the end. Call contents() or skip() after it.
    std::string next_tag() {
        std::string tag(kTagBytes, '\0');
        tag.resize(read(tag.data(), tag.size()));
        return tag;
    }
    /// Reads the current chunk. The result is valid until the next call.
    Reader contents() {
        buffer_.clear();
        for (u32 left = take_size(); left > 0;) left -= append_piece(left);
        return Reader(buffer_);
    }
    void skip() {
        for (u32 left = take_size(); left > 0; left -= append_piece(left)) buffer_.clear();
    }

private:
    static void check_size(u64 size) {
        constexpr u32 kLargest = 1024 * kMiB;
        if (size <= kLargest) return;
        throw Damage{fmt::format("it is larger than the {} MiB that a vector file may have",
                                 kLargest / kMiB)};
    }

    std::size_t read(void* to, unsigned count) {
        const int got = gzread(file_.get(), to, count);
        int status = Z_OK;
        gzerror(file_.get(), &status);
        if (status == Z_ERRNO) throw Damage{std::generic_category().message(errno)};
        if (status == Z_BUF_ERROR) throw Damage{"its compressed data is cut off"};
        if (status != Z_OK) throw Damage{"its compressed data is damaged"};
        return got;
    }
    void read_all(void* to, unsigned count) {
        if (read(to, count) != count) throw Damage{kCutOff};
    }
    u32 take_size() {
        u32 size = 0;
        read_all(&size, sizeof size);
        check_size(gztell(file_.get()) + u64{size});
        return size;
    }
    /// Reads a chunk in pieces, as a damaged one may claim far more bytes than the file has.
    u32 append_piece(u32 left) {
        const u32 count = std::min(left, 64 * kKiB);
        buffer_.resize(buffer_.size() + count);
        read_all(&buffer_[buffer_.size() - count], count);
        return count;
    }

    std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
    std::vector<u8> buffer_;
};

constexpr u8 kIgnoredSlot = kRegisterSlots;
constexpr u8 slot_of(Seg segment) { return u8{kFirstSegment} + segment; }

// The order of the registers in a chunk, from bit 0 of the mask that says which are present.
constexpr std::array<u8, 14> kOrder16{Eax,         Ebx,         Ecx,         Edx,       slot_of(Cs),
                                      slot_of(Ss), slot_of(Ds), slot_of(Es), Esp,       Ebp,
                                      Esi,         Edi,         kIpSlot,     kFlagsSlot};
constexpr std::array<u8, 20> kOrder32{
    kIgnoredSlot, kIgnoredSlot, Eax,     Ebx,         Ecx,          Edx,         Esi,
    Edi,          Ebp,          Esp,     slot_of(Cs), slot_of(Ds),  slot_of(Es), slot_of(Fs),
    slot_of(Gs),  slot_of(Ss),  kIpSlot, kFlagsSlot,  kIgnoredSlot, kIgnoredSlot};

/// Reads the registers that a chunk lists. Returns whether it listed all of them.
template <typename T>
bool read_registers(Reader chunk, std::span<const u8> order, VectorRegisters& registers) {
    const u32 listed = chunk.number<T>();
    if (listed >> order.size() != 0) throw Damage{"it lists a register that the format lacks"};
    for (unsigned bit = 0; bit < order.size(); ++bit) {
        if (((listed >> bit) & 1) == 0) continue;
        const T value = chunk.number<T>();
        const u8 slot = order[bit];
        if (slot == kIgnoredSlot) continue;
        registers[slot] = slot >= kFirstSegment && slot < kIpSlot ? value & 0xFFFF : value;
    }
    return listed == (1U << order.size()) - 1;
}

bool is_mask_tag(std::string_view tag) { return tag == "RMSK" || tag == "RM32"; }

u32 read_flags_mask(std::string_view tag, Reader chunk) {
    VectorRegisters masks;
    masks.fill(~0U);
    tag == "RMSK" ? read_registers<u16>(chunk, kOrder16, masks)
                  : read_registers<u32>(chunk, kOrder32, masks);
    return masks[kFlagsSlot];
}

void read_memory(Reader chunk, std::vector<MemoryByte>& memory) {
    for (u32 count = chunk.number<u32>(); count != 0; --count) {
        const u32 address = chunk.number<u32>();
        if (address >= kVectorMemoryBytes) {
            throw Damage{fmt::format("address {:X}h is out of real mode's reach", address)};
        }
        memory.push_back({address, chunk.number<u8>()});
    }
}

/// Returns whether all the registers were listed.
bool read_state(Reader state, VectorRegisters& registers, std::vector<MemoryByte>& memory,
                std::optional<u32>& flags_mask) {
    bool complete = false;
    while (!state.at_end()) {
        const auto [tag, chunk] = state.chunk();
        if (tag == "REGS") complete = read_registers<u16>(chunk, kOrder16, registers);
        if (tag == "RG32") complete = read_registers<u32>(chunk, kOrder32, registers);
        if (tag == "RAM ") read_memory(chunk, memory);
        if (is_mask_tag(tag)) flags_mask = read_flags_mask(tag, chunk);
    }
    return complete;
}

TestVector read_test(Reader reader, Model chip, std::optional<u32> flags_mask) {
    TestVector test;
    test.index = reader.number<u32>();
    test.flags_mask = flags_mask;
    std::optional<Reader> initial;
    std::optional<Reader> final;
    while (!reader.at_end()) {
        auto [tag, chunk] = reader.chunk();
        if (tag == "NAME") test.name = printable(chunk.text(chunk.number<u32>()));
        if (tag == "BYTS") {
            const auto bytes = chunk.bytes(chunk.number<u32>());
            test.bytes.assign(bytes.begin(), bytes.end());
        }
        if (tag == "INIT") initial = chunk;
        if (tag == "FINA") final = chunk;
        if (tag == "EXCP") test.takes_exception = true;
    }
    if (!initial || !final ||
        !read_state(*initial, test.before, test.memory_before, test.flags_mask)) {
        throw Damage{fmt::format("test {} lacks its initial or its final state", test.index)};
    }
    // The 286's files have noise in the flags that real mode holds at 0.
    if (chip == Model::I286) test.before[kFlagsSlot] &= 0x0FFF;
    test.after = test.before;
    read_state(*final, test.after, test.memory_changes, test.flags_mask);
    return test;
}

Model chip_named(std::string_view name) {
    if (name == "8086") return Model::I8086;
    if (name == "8088") return Model::I8088;
    if (name == "C286" || name == "286 ") return Model::I286;
    if (name == "386E" || name == "386 ") return Model::I386;
    throw Damage{fmt::format("it is for an unknown chip, '{}'", printable(name))};
}

VectorFile parse_vectors(ChunkFile chunks) {
    constexpr u8 kMajorVersion = 1;
    const std::string signature = chunks.next_tag();
    if (signature.empty()) throw Damage{"it is empty"};
    if (signature != "MOO ") throw Damage{"it is not a MOO vector file"};
    Reader header = chunks.contents();
    if (const u8 version = header.bytes(4)[0]; version != kMajorVersion) {
        throw Damage{fmt::format("version {} of the MOO format is not supported", version)};
    }
    const u32 promised = header.number<u32>();
    VectorFile file{chip_named(header.text(4)), {}};
    std::optional<u32> flags_mask;
    for (std::string tag; !(tag = chunks.next_tag()).empty();) {
        if (tag == "TEST") {
            file.tests.push_back(read_test(chunks.contents(), file.chip, flags_mask));
        } else if (is_mask_tag(tag)) {
            flags_mask = read_flags_mask(tag, chunks.contents());
        } else {
            chunks.skip();
        }
    }
    if (file.tests.size() != promised) {
        throw Damage{
            fmt::format("it holds {} tests, but its header says {}", file.tests.size(), promised)};
    }
    if (promised == 0) throw Damage{"it holds no tests"};
    return file;
}

}  // namespace

VectorFile read_vector_file(const std::string& path) {
    try {
        return parse_vectors(ChunkFile(path));
    } catch (const Damage& damage) {
        throw Error(fmt::format("{}: {}", path, damage.cause), ExitStatus::CannotRun);
    }
}

}  // namespace turbo86::conform
