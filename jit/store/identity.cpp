#include "jit/store/identity.h"

#include <fcntl.h>
#include <link.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "jit/store/checksum.h"
#include "support/host_descriptor.h"

namespace turbo86::jit {
namespace {

using Segment64 = ElfW(Phdr);

/// Finds the GNU build ID among the notes of a segment.
std::optional<u64> build_id_in(std::span<const u8> notes) {
    const auto padded = [](std::size_t size) { return (size + 3) & ~std::size_t{3}; };
    while (notes.size() >= sizeof(ElfW(Nhdr))) {
        const auto note = load_unaligned<ElfW(Nhdr)>(notes.data());
        const std::size_t value = sizeof note + padded(note.n_namesz);
        const std::size_t end = value + padded(note.n_descsz);
        if (end > notes.size()) break;
        if (note.n_type == NT_GNU_BUILD_ID) return checksum(notes.subspan(value, note.n_descsz));
        notes = notes.subspan(end);
    }
    return {};
}

/// The callback of dl_iterate_phdr, which stops at the binary that holds this function.
int look_for_build_id(dl_phdr_info* binary, std::size_t /*size*/, void* result) {
    const std::span segments(binary->dlpi_phdr, binary->dlpi_phnum);
    const auto start_of = [&](const Segment64& each) { return binary->dlpi_addr + each.p_vaddr; };
    const auto holds_this_code = [&](const Segment64& each) {
        const auto here = reinterpret_cast<std::uintptr_t>(&look_for_build_id);
        return each.p_type == PT_LOAD && here - start_of(each) < each.p_memsz;
    };
    if (std::ranges::none_of(segments, holds_this_code)) return 0;
    auto& identity = *static_cast<std::optional<u64>*>(result);
    for (const Segment64& each : segments) {
        if (each.p_type != PT_NOTE || identity) continue;
        identity = build_id_in({reinterpret_cast<const u8*>(start_of(each)), each.p_memsz});
    }
    return 1;
}

}  // namespace

std::optional<u64> build_identity() {
    std::optional<u64> identity;
    dl_iterate_phdr(look_for_build_id, &identity);
    return identity;
}

std::optional<u64> program_identity(const std::string& host_path) {
    constexpr off_t kSamples = 4;
    const HostDescriptor file(open(host_path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    struct stat status {};
    if (!file.is_open() || fstat(file.get(), &status) != 0 || !S_ISREG(status.st_mode)) return {};
    // The samples cover a small program whole, and spread over a large one from end to end.
    std::array<u8, 2 * kPageSize> sample;
    const off_t sample_size = std::ssize(sample);
    const off_t stride = std::max(sample_size, (status.st_size - sample_size) / (kSamples - 1));
    u64 identity = status.st_size;
    for (off_t start = 0; start < std::min(status.st_size, kSamples * stride); start += stride) {
        const ssize_t size = pread(file.get(), sample.data(), sample.size(), start);
        if (size <= 0) return {};
        identity = checksum(std::span(sample).first(size), identity);
    }
    return identity;
}

}  // namespace turbo86::jit
