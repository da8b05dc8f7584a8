#include "extenders/dpmi/dos_translation.h"

#include <algorithm>

#include "dos/kernel/views.h"
#include "extenders/call_table.h"
#include "extenders/dpmi/status.h"

namespace turbo86::dpmi {
namespace {

constexpr u8 kRead = 0x3F;

constexpr u16 kLongPathBytes = 261;
constexpr u16 kFindDataBytes = 318;

constexpr PointerArgument path(Seg segment = Ds, Reg offset = Edx) {
    return {segment, offset, PointerArgument::Text, 0};
}

constexpr PointerArgument output(Seg segment, Reg offset, u16 size) {
    return {segment, offset, PointerArgument::Fixed, size, PointerArgument::Written};
}

constexpr PointerArgument counted(Seg segment, Reg offset) {
    return {segment, offset, PointerArgument::Counted, 1, PointerArgument::Written};
}

/// The calls whose pointers need only be copied. The first row that matches is used.
constexpr CallTranslation kDosTranslations[] = {
    {0x0900, kByAh, {Ds, Edx, PointerArgument::Text, '$'}},
    {0x0A00, kByAh, {Ds, Edx, PointerArgument::LineBuffer, 0, PointerArgument::Written}},
    {0x0C0A, kByAx, {Ds, Edx, PointerArgument::LineBuffer, 0, PointerArgument::Written}},
    {0x2900,
     kByAh,
     {Ds, Esi, PointerArgument::Fixed, 128, PointerArgument::Scanned},
     output(Es, Edi, 16)},
    {0x3900, kByAh, path()},
    {0x3A00, kByAh, path()},
    {0x3B00, kByAh, path()},
    {0x3C00, kByAh, path()},
    {0x3D00, kByAh, path()},
    {0x4100, kByAh, path()},
    {0x4300, kByAh, path()},
    {0x4402, 0xFFFE, counted(Ds, Edx)},
    {0x4404, 0xFFFE, counted(Ds, Edx)},
    {0x440C, 0xFFFE, output(Ds, Edx, 256)},
    {0x4700, kByAh, output(Ds, Esi, 64)},
    {0x5600, kByAh, path(), path(Es, Edi)},
    {0x5A00, kByAh, output(Ds, Edx, kLongPathBytes)},
    {0x5B00, kByAh, path()},
    {0x5D0A, kByAx, {Ds, Edx, PointerArgument::Fixed, 22}},
    {0x5E00, kByAx, output(Ds, Edx, 16)},
    {0x6000, kByAh, path(Ds, Esi), output(Es, Edi, 128)},
    {0x6500, 0xFFF8, counted(Es, Edi)},
    {0x6521, 0xFF7F, counted(Ds, Edx)},
    {0x6522, 0xFF7F, {Ds, Edx, PointerArgument::Text, 0, PointerArgument::Written}},
    {0x6900, kByAh, output(Ds, Edx, 25)},
    {0x6C00, kByAh, path(Ds, Esi)},
    {0x7139, kByAx, path()},
    {0x713A, kByAx, path()},
    {0x713B, kByAx, path()},
    {0x7141, kByAx, path()},
    {0x7143, kByAx, path()},
    {0x7147, kByAx, output(Ds, Esi, kLongPathBytes)},
    {0x714E, kByAx, path(), output(Es, Edi, kFindDataBytes)},
    {0x714F, kByAx, output(Es, Edi, kFindDataBytes)},
    {0x7156, kByAx, path(), path(Es, Edi)},
    {0x7160, kByAx, path(Ds, Esi), output(Es, Edi, kLongPathBytes)},
    {0x716C, kByAx, path(Ds, Esi)},
    {0x71A0, kByAx, path(), output(Es, Edi, 32)},
    {0x71A6, kByAx, output(Ds, Edx, 52)},
    {0x71A7, kByAx, {Ds, Esi, PointerArgument::Fixed, 8}, output(Es, Edi, 8)},
    {0x71A8, kByAx, path(Ds, Esi), output(Es, Edi, 13)},
    {0x7303, kByAx, path(), counted(Es, Edi)},
};

constexpr bool uses_fcb(u8 ah) {
    return (ah >= 0x0F && ah <= 0x17) || (ah >= 0x21 && ah <= 0x24) || ah == 0x27 || ah == 0x28;
}

}  // namespace

void DosTranslator::refuse_fcb() {
    extenders::report_missing(guest_, "in protected mode, DOS", guest_.ah());
    guest_.al() = 0xFF;
}

void DosTranslator::give_address(Address address) {
    tables_.load_or_clear(Es, address.selector);
    cpu_.set_offset(Ebx, address.offset);
}

Address DosTranslator::offered_address() const {
    return {guest_.selector(Ds), cpu_.offset_in(Edx)};
}

void DosTranslator::set_dos_vector() {
    vectors_.set_protected_vector(guest_.al(), offered_address());
}

void DosTranslator::get_dos_vector() { give_address(clients_.current().vectors[guest_.al()]); }

void DosTranslator::set_dta() { clients_.current().dta = offered_address(); }

void DosTranslator::get_dta() { give_address(clients_.current().dta); }

void DosTranslator::terminate() {
    guest_.ax() = 0x4C00;
    vectors_.reflect(kDosVector);
}

void DosTranslator::country_information() {
    constexpr u16 kSetCountry = 0xFFFF;
    if (guest_.dx() == kSetCountry) return vectors_.reflect(kDosVector);
    translator_.translate(kDosVector, {0, 0, output(Ds, Edx, 34)});
}

/// Serves 4Eh and 4Fh, with the DTA in the private data for as long as they take.
void DosTranslator::search() {
    ModeRegisters real = cpu_.real_registers();
    real.gpr[Eax] = 0x1A00;
    real.gpr[Edx] = private_data::kDta;
    vectors_.call_real_interrupt(real, kDosVector, then::StartSearch{});
}

/// Serves 3Fh and 40h, a buffer at a time.
void DosTranslator::transfer_from(u32 done) {
    const bool reads = guest_.ah() == kRead;
    const u32 size = std::min<u32>(cpu_.offset_in(Ecx) - done, private_data::kBufferBytes);
    const u32 data = cpu_.linear_in(Ds, Edx) + done;
    const u32 buffer = cpu_.private_address(private_data::kBuffer);
    if (!reads) copy_within_guest(guest_, buffer, data, size);

    ModeRegisters real = cpu_.real_registers();
    real.gpr[Ecx] = size;
    real.gpr[Edx] = private_data::kBuffer;
    vectors_.call_real_interrupt(real, kDosVector, then::ContinueTransfer{done, size});
}

/// Serves 4B00h. The parameters are as in real mode for a 16-bit client. Those of a 32-bit one are
/// three pointers of eight bytes each, and it passes on its own environment.
void DosTranslator::execute() {
    struct Staging {
        u16 environment = 0;
        std::array<FarPointer, 3> pointers;  // To the tail and the two FCBs in `data`.
        std::array<std::array<u8, 128>, 3> data;
    };
    const Client& client = clients_.current();
    if (guest_.al() != 0) {
        extenders::report_missing(guest_, "in protected mode, DOS", guest_.ax());
        guest_.ax() = 1;
        return guest_.state().set_flag(flag::kCarry, true);
    }

    constexpr u16 kPlace = private_data::kBuffer + kLongPathBytes;
    const u32 parameters = cpu_.linear_in(Es, Ebx);
    u16 environment = client.width == 2 ? guest_.read<u16>(parameters) : 0;
    if (environment == 0) environment = dos::Psp(guest_, client.psp).environment();

    Staging staging;
    for (unsigned index = 0; index < staging.pointers.size(); ++index) {
        const u32 field = parameters + (client.width == 2 ? 2 : 0) + index * 2 * client.width;
        const Address address{guest_.read<u16>(field + client.width),
                              guest_.read<u32>(field) & size_mask(client.width)};
        guest_.read_bytes(cpu_.linear_of(address), staging.data[index]);
        const u16 offset = kPlace + offsetof(Staging, data) + index * sizeof staging.data[0];
        staging.pointers[index] = {offset, client.private_segment};
    }
    const u32 base = tables_.get(environment).base();
    if (tables_.owner(environment) == kNoClient) {
        staging.environment = client.environment;
    } else if (base < kMiB && base % 16 == 0) {
        staging.environment = base >> 4;
    } else {
        constexpr u16 kCopy = (kPlace + sizeof(Staging) + 15) & ~15;
        copy_within_guest(guest_, cpu_.private_address(kCopy), base, private_data::kBytes - kCopy);
        guest_.write<u16>(cpu_.private_address(private_data::kBytes - sizeof(u16)), 0);
        staging.environment = client.private_segment + (kCopy >> 4);
    }
    guest_.write<Staging>(cpu_.private_address(kPlace), staging);
    copy_within_guest(guest_, cpu_.private_address(private_data::kBuffer), cpu_.linear_in(Ds, Edx),
                      kLongPathBytes);

    ModeRegisters real = cpu_.real_registers();
    real.gpr[Edx] = private_data::kBuffer;
    real.gpr[Ebx] = kPlace;
    vectors_.call_real_interrupt(real, kDosVector, then::FinishExec{});
}

void DosTranslator::serve_dos_call() {
    // The calls, by AH, that need more than a row of kDosTranslations.
    static constexpr extenders::CallRow<void (DosTranslator::*)()> kSpecialDosCalls[] = {
        {0x3F, &DosTranslator::transfer},        {0x40, &DosTranslator::transfer},
        {0x00, &DosTranslator::terminate},       {0x1A, &DosTranslator::set_dta},
        {0x1B, &DosTranslator::get_drive_table}, {0x1C, &DosTranslator::get_drive_table},
        {0x1F, &DosTranslator::get_drive_table}, {0x25, &DosTranslator::set_dos_vector},
        {0x26, &DosTranslator::pass_psp},        {0x2F, &DosTranslator::get_dta},
        {0x32, &DosTranslator::get_drive_table}, {0x34, &DosTranslator::get_table},
        {0x35, &DosTranslator::get_dos_vector},  {0x38, &DosTranslator::country_information},
        {0x48, &DosTranslator::manage_memory},   {0x49, &DosTranslator::manage_memory},
        {0x4A, &DosTranslator::manage_memory},   {0x4B, &DosTranslator::execute},
        {0x4E, &DosTranslator::search},          {0x4F, &DosTranslator::search},
        {0x50, &DosTranslator::pass_psp},        {0x51, &DosTranslator::get_psp},
        {0x52, &DosTranslator::get_table},       {0x55, &DosTranslator::pass_psp},
        {0x62, &DosTranslator::get_psp},
    };
    constexpr u16 kGetSwappableData = 0x5D06;
    constexpr u16 kGetLeadBytes = 0x6300;
    constexpr u8 kExit = 0x4C;
    // DOS/32A jumps here to exit, with no frame on its stack.
    if (guest_.ah() != kExit) cpu_.return_from_interrupt();
    if (const auto call = extenders::find_call(kSpecialDosCalls, guest_.ah()))
        return (this->*call)();
    if (const CallTranslation* translation = find_translation(guest_.ax(), kDosTranslations)) {
        return translator_.translate(kDosVector, *translation);
    }
    if (guest_.ax() == kGetSwappableData || guest_.ax() == kGetLeadBytes) {
        return translator_.translate(kDosVector, {}, {TranslatedResult::Pointer, Ds, Esi});
    }
    if (uses_fcb(guest_.ah())) return refuse_fcb();
    vectors_.reflect(kDosVector);
}

/// Serves a call that returns a pointer in ES:BX.
void DosTranslator::get_table() {
    translator_.translate(kDosVector, {}, {TranslatedResult::Pointer, Es, Ebx});
}

void DosTranslator::get_drive_table() {
    translator_.translate(kDosVector, {}, {TranslatedResult::PointerUnlessNoDrive, Ds, Ebx});
}

void DosTranslator::get_psp() { translator_.translate(kDosVector, {}, {TranslatedResult::Psp}); }

/// Serves a call that takes a PSP, for which the client gives a selector.
void DosTranslator::pass_psp() {
    constexpr u8 kSetPsp = 0x50;
    const Reg index = guest_.ah() == kSetPsp ? Ebx : Edx;
    ModeRegisters real = cpu_.real_registers();
    real.gpr[index] = tables_.get(real.gpr[index]).base() >> 4;
    vectors_.call_real_interrupt(real, kDosVector, then::Resume{});
}

/// Serves 48h-4Ah in the host, from extended memory.
void DosTranslator::manage_memory() {
    enum : u8 { Allocate = 0x48, Free };
    const Status status = guest_.ah() == Allocate ? selector_blocks_.allocate_selector_block()
                          : guest_.ah() == Free   ? selector_blocks_.free_selector_block()
                                                  : selector_blocks_.resize_selector_block();
    if (status != Status::Ok) guest_.ax() = static_cast<u16>(status);
    guest_.state().set_flag(flag::kCarry, status != Status::Ok);
}

void DosTranslator::start_search() {
    constexpr u8 kFindFirst = 0x4E;
    copy_within_guest(guest_, cpu_.private_address(private_data::kDta),
                      cpu_.linear_of(clients_.current().dta), kSearchBytes);
    translator_.translate(kDosVector,
                          {0, 0, guest_.ah() == kFindFirst ? path() : PointerArgument{}},
                          {TranslatedResult::SearchData});
}

void DosTranslator::transfer() { transfer_from(0); }

void DosTranslator::continue_transfer(const then::ContinueTransfer& step,
                                      const ModeRegisters& result) {
    const bool failed = (result.eflags & flag::kCarry) != 0;
    const u16 answer = result.gpr[Eax];
    const u32 moved = failed ? 0 : std::min<u32>(answer, step.size);
    const u32 done = step.done + moved;
    if (guest_.ah() == kRead) {
        copy_within_guest(guest_, cpu_.linear_in(Ds, Edx) + step.done,
                          cpu_.private_address(private_data::kBuffer), moved);
    }
    if (!failed && moved == step.size && done < cpu_.offset_in(Ecx)) return transfer_from(done);
    cpu_.set_offset(Eax, failed && done == 0 ? answer : done);
    guest_.state().set_flag(flag::kCarry, failed && done == 0);
}

void DosTranslator::finish_exec(const ModeRegisters& result) {
    const bool failed = (result.eflags & flag::kCarry) != 0;
    guest_.state().set_flag(flag::kCarry, failed);
    if (failed) guest_.ax() = result.gpr[Eax];
}

}  // namespace turbo86::dpmi
