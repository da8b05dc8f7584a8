// The fuzz target for the reader of translation cache files. Random bytes would never get past the
// checksums, so an input is a list of changes to a good file.
#include "jit/store/image_store.h"
#include "support/memory_file.h"
#include "tests/robustness/target.h"

namespace turbo86::robustness {
namespace {

using namespace jit;

constexpr u64 kKey = 7;
constexpr u32 kImageCount = 6;

/// An image with one instruction at EIP `number`. It is large enough that a few fill a chunk.
std::vector<u32> make_image(u32 number) {
    constexpr u16 kWords = 10'000;
    constexpr u16 kFirstTable = sizeof(UnitImage) / kImageAlignment;
    std::vector<u32> words(kWords, number);
    UnitImage header;
    header.total_bytes = kWords * kImageAlignment;
    header.eip_base = number;
    header.tables[UnitImage::Ranges] = {kFirstTable, 1};
    header.tables[UnitImage::GuestBytes] = {kFirstTable + 1, 1};
    header.tables[UnitImage::EntryPoints] = {kFirstTable + 2, 1};
    header.tables[UnitImage::Safepoints] = {kFirstTable + 3, 1};
    store_unaligned(words.data(), header);
    store_unaligned(&words[kFirstTable], GuestRange{.size = 1});
    store_unaligned(&words[kFirstTable + 2], EntryPoint{});
    store_unaligned(&words[kFirstTable + 3], Safepoint{.length = 1});
    return words;
}

std::string file_of(std::span<const std::vector<u32>> images, BumpAllocator& memory) {
    std::vector<SavedImage> saved;
    for (const auto& words : images)
        saved.push_back({reinterpret_cast<const UnitImage*>(words.data())});
    const MemoryFile file;
    require(write_cache_file(file.descriptor(), kKey, saved, false, memory),
            "a file can be written");
    return file.contents();
}

/// Each four bytes of `changes` choose a place and what is done there. Small places are likelier,
/// as the header and the directory are there.
void damage(std::string& bytes, std::string_view changes) {
    constexpr std::size_t kMaxChanges = 3;
    for (std::size_t i = 0; i < kMaxChanges && changes.size() >= 4 * (i + 1) && !bytes.empty();
         ++i) {
        const u32 choice = load_unaligned<u32>(&changes[4 * i]);
        const std::size_t place = ((choice >> 12) >> (choice >> 8 & 0xF)) % bytes.size();
        switch (choice % 8) {
            case 0: bytes.resize(place); break;
            case 1: bytes.insert(place, 1, '\0'); break;
            default: bytes[place] = static_cast<char>(bytes[place] ^ 1 << (choice >> 3) % 8);
        }
    }
}

}  // namespace

bool take_cache_file(Sandbox& /*sandbox*/, std::string_view input) {
    static BumpAllocator memory(16 * kMiB);
    memory.clear();
    std::vector<std::vector<u32>> images;
    for (u32 number = 0; number < kImageCount; ++number) images.push_back(make_image(number));
    std::string bytes = file_of(images, memory);
    const bool is_whole = input.size() < 4;
    damage(bytes, input);

    // The headers of images are checked too, whatever has passed the checksums.
    std::string header(reinterpret_cast<const char*>(images[0].data()), sizeof(UnitImage));
    damage(header, input);
    std::vector<u32> altered = images[0];
    std::memcpy(altered.data(), header.data(), header.size());
    const std::span altered_bytes(reinterpret_cast<const u8*>(altered.data()),
                                  altered.size() * sizeof(u32));
    if (const UnitImage* image = UnitImage::at_start_of(altered_bytes))
        ImageIndex().add(*image, 0, memory);

    const MemoryFile file(bytes);
    auto reader = CacheFileReader::open(HostDescriptor(dup(file.descriptor())), kKey, memory);
    require(reader || !is_whole, "a whole file opens");
    if (!reader) return false;
    ImageStore store(memory, std::move(reader));
    for (u32 number = 0; number < kImageCount; ++number) {
        const auto is_the_original = [&](u32 /*number*/, const UnitImage& image) {
            require(std::memcmp(&image, images[number].data(), image.total_bytes) == 0,
                    "an image is either as it was saved or missing");
            return true;
        };
        const bool is_found =
            store.find(ImageIndex::key_of({}, number, number), is_the_original).has_value();
        require(is_found || (!is_whole && store.is_worth_saving()),
                "a damaged file is written anew");
    }
    return true;
}

}  // namespace turbo86::robustness
