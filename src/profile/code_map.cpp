#include "profile/code_map.h"

#include <algorithm>

#include "dos/dos.h"
#include "support/printable.h"

namespace turbo86::profile {
namespace {

constexpr std::size_t kRecentSlots = 8192;
constexpr u32 kConventionalEnd = 640 * kKiB;
/// Past this many versions, rewrites of one place count as the last version of the same length.
constexpr unsigned kMaxVersions = 32;

/// Whether this is a DOS extender, which a program's stub starts and which then loads the rest of
/// the program.
bool is_extender(std::string_view name) {
    for (const char* known : {"DOS4GW.EXE", "DOS4G.EXE", "DOS32A.EXE", "W32RUN.EXE", "X32RUN.EXE",
                              "RTM.EXE", "32RTM.EXE", "GO32.EXE"}) {
        if (name == known) return true;
    }
    return false;
}

bool is_same_instruction(const InstructionSite& site, bool code32, std::span<const u8> code) {
    const Instruction& instruction = site.instruction;
    if (site.origin.code32 != code32 || code.size() < instruction.length) return false;
    // Displacements and immediates come last.
    u8 shape = instruction.length;
    for (const EncodedField& field :
         {instruction.displacement_field, instruction.immediate_field}) {
        if (field.size != 0) shape = std::min(shape, field.offset);
    }
    return std::memcmp(site.bytes.data(), code.data(), shape) == 0;
}

}  // namespace

CodeMap::CodeMap(Model model, bool has_services)
    : decoder_(model, true), has_services_(has_services), recent_(kRecentSlots) {}

void CodeMap::load(const LoadedModule& loaded) {
    const Resident* parent = running_program();
    const std::string name = loaded.dos_path.substr(loaded.dos_path.rfind('\\') + 1);
    const u32 module =
        intern({CodeModule::Kind::Image, printable(name), loaded.host_path,
                parent == nullptr ? CodeModule::kNone : parent->module, loaded.size});
    const bool runs_parent =
        is_extender(name) && parent != nullptr && !modules_[parent->module].host_path.empty();
    const u32 client = runs_parent ? parent->module : module;
    const u32 base = u32{loaded.load_segment} << 4;
    const u32 end = loaded.start + loaded.size;
    // The new module replaces those that it overlaps, except that an overlay may lie in a program.
    std::erase_if(residents_, [&](const Resident& old) {
        return (old.is_overlay || !loaded.is_overlay) && old.base < end && base < old.end;
    });
    residents_.push_back({module, client, base, end, loaded.psp, loaded.is_overlay});
    ++epoch_;
}

void CodeMap::unload(u16 psp) {
    std::erase_if(residents_, [psp](const Resident& resident) { return resident.psp == psp; });
    ++epoch_;
}

InstructionSite* CodeMap::site_at(const CodeOrigin& origin, std::span<const u8> code) {
    Slot& slot = slot_for(origin);
    if (slot.site == nullptr || !is_same_instruction(*slot.site, origin.code32, code)) {
        slot.site = find_or_add(slot.place, origin, code);
    }
    return slot.site;
}

CodeMap::Slot& CodeMap::slot_for(const CodeOrigin& origin) {
    const u64 tag = u64{epoch_} << 32 | origin.linear();
    Slot& slot = recent_[origin.linear() % kRecentSlots];
    if (slot.tag != tag) slot = {tag, locate(origin), nullptr};
    return slot;
}

CodeLocation CodeMap::locate(const CodeOrigin& origin) {
    const u32 linear = origin.linear();
    const auto holder =
        std::find_if(residents_.rbegin(), residents_.rend(),
                     [&](const Resident& it) { return linear >= it.base && linear < it.end; });
    if (holder != residents_.rend()) return {holder->module, linear - holder->base};
    if (has_services_ && linear - ServiceRom::kStart < ServiceRom::kSize) {
        return {intern({CodeModule::Kind::Services, "ROM", "", CodeModule::kNone, 0}),
                linear - ServiceRom::kStart};
    }
    const Resident* program = running_program();
    const bool is_real_mode = !origin.code32 && origin.cs_base == u32{origin.selector} << 4;
    if (program != nullptr && !is_real_mode) {
        const CodeModule& image = modules_[program->client];
        return {intern({CodeModule::Kind::Protected, image.name + (origin.code32 ? ":32" : ":16"),
                        "", program->client, origin.cs_base}),
                origin.eip};
    }
    // Unpackers, and overlay managers that read the file themselves, put code behind the image.
    if (program != nullptr && linear >= program->base && linear < kConventionalEnd) {
        return {program->module, linear - program->base};
    }
    return {intern({CodeModule::Kind::Memory, "memory", "", CodeModule::kNone, 0}), linear};
}

const CodeMap::Resident* CodeMap::running_program() const {
    const u16 psp = current_psp();
    const Resident* newest = nullptr;
    for (const Resident& resident : residents_) {
        if (resident.is_overlay) continue;
        if (resident.psp == psp) return &resident;
        newest = &resident;
    }
    return newest;  // The program has made a PSP of its own.
}

u32 CodeMap::intern(const CodeModule& module) {
    const auto is_same = [&](const CodeModule& known) {
        return known.kind == module.kind && known.mark == module.mark &&
               (known.kind == CodeModule::Kind::Image || known.owner == module.owner) &&
               known.name == module.name && known.host_path == module.host_path;
    };
    const auto found = std::ranges::find_if(modules_, is_same);
    if (found != modules_.end()) return found - modules_.begin();
    modules_.push_back(module);
    return modules_.size() - 1;
}

InstructionSite* CodeMap::find_or_add(CodeLocation place, const CodeOrigin& origin,
                                      std::span<const u8> code) {
    InstructionSite** link = &first_versions_[place.key()];
    unsigned versions = 0;
    for (; *link != nullptr; link = &(*link)->next_version, ++versions) {
        if (is_same_instruction(**link, origin.code32, code)) return *link;
    }
    const std::optional<Instruction> instruction = decoder_.decode(code, origin.code32);
    if (!instruction) return nullptr;
    if (versions >= kMaxVersions) {
        InstructionSite* stand_in = nullptr;
        for (InstructionSite* site = first_versions_[place.key()]; site != nullptr;
             site = site->next_version) {
            if (site->instruction.length == instruction->length) stand_in = site;
        }
        if (stand_in != nullptr) return stand_in;
    }
    InstructionSite& site = sites_.emplace_back();
    site.place = place;
    site.origin = origin;
    site.bytes.assign(code.begin(), code.begin() + instruction->length);
    site.instruction = *instruction;
    return *link = &site;
}

}  // namespace turbo86::profile
