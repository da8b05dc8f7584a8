// Files by file control block, as in DOS 1 and CP/M.
#include <algorithm>

#include "dos/calls/calls.h"
#include "dos/calls/fcb_name.h"
#include "dos/files/wildcard_changes.h"

namespace turbo86::dos {
namespace {

using FcbCall = DosCall<FcbCallContext>;

constexpr u8 kExtendedMark = 0xFF;
constexpr u16 kExtendedPrefixBytes = 7;
constexpr u32 kRecordsPerBlock = 128;
constexpr u16 kDefaultRecordSize = 128;

enum class RecordStatus : u8 { Done, EndOrFull, SegmentWraps, Partial };

/// The FCB at DS:DX, behind its prefix if it is an extended one.
class Fcb : public GuestStruct {
public:
    static Fcb argument(Guest& guest) {
        const u32 address = guest.far(Ds, guest.dx()).linear();
        const bool has_prefix = guest.read<u8>(address) == kExtendedMark;
        return {guest, address + (has_prefix ? kExtendedPrefixBytes : 0), has_prefix};
    }

    bool is_extended() const { return is_extended_; }
    u8 attributes() const { return is_extended_ ? at<u8>(-1).get() : 0; }
    auto drive() const { return at<u8>(0x00); }
    auto name() const { return at<PackedName>(0x01); }
    auto block() const { return at<u16>(0x0C); }
    auto record_size() const { return at<u16>(0x0E); }
    auto size() const { return at<u32>(0x10); }
    auto date() const { return at<u16>(0x14); }
    auto time() const { return at<u16>(0x16); }
    auto file_number() const { return at<u32>(0x18); }
    auto stamp_from_dos() const { return at<Stamp>(0x1C); }
    auto record() const { return at<u8>(0x20); }

    // What searches and 17h keep in the same bytes.
    auto cursor() const { return at<SearchCursor>(0x0D); }
    auto search_drive() const { return at<u8>(0x15); }
    auto new_name() const { return at<PackedName>(0x11); }

    void set_stamp(Stamp stamp) const {
        date() = stamp.date;
        time() = stamp.time;
        stamp_from_dos() = stamp;
    }
    u32 bytes_per_record() const {
        const u16 size = record_size();
        if (size != 0) return size;
        record_size() = kDefaultRecordSize;  // Not to be read back: the FCB may lie in ROM.
        return kDefaultRecordSize;
    }
    u32 sequential_record() const {
        return block() * kRecordsPerBlock + record() % kRecordsPerBlock;
    }
    void set_sequential_record(u32 number) const {
        block() = number / kRecordsPerBlock;
        record() = number % kRecordsPerBlock;
    }
    u32 random_record() const {
        return at<u32>(kRandomRecord) & (has_wide_records() ? ~0U : 0xFFFFFF);
    }
    /// The fourth byte may lie beyond the FCB, so it is left alone unless the records are small.
    void set_random_record(u32 number) const {
        at<u16>(kRandomRecord) = number;
        at<u8>(kRandomRecord + 2) = number >> 16;
        if (has_wide_records()) at<u8>(kRandomRecord + 3) = number >> 24;
    }

private:
    static constexpr u32 kRandomRecord = 0x21;

    Fcb(Guest& guest, u32 address, bool is_extended)
        : GuestStruct(guest, address), is_extended_(is_extended) {}

    bool has_wide_records() const { return bytes_per_record() < 64; }

    bool is_extended_;
};

#pragma pack(push, 1)
/// What a search leaves in the DTA: a drive number and a directory entry.
struct FoundFcb {
    FcbName name;
    u8 attributes = 0;
    std::array<u8, 10> reserved{};
    u16 time = 0;
    u16 date = 0;
    u16 first_cluster = 0;
    u32 size = 0;
};
#pragma pack(pop)

/// Turns the small letters and the `*` that programs put into an FCB into capitals and `?`.
PackedName tidy_name(const FcbCallContext& context, const PackedName& name) {
    return pack_name(context.code_page.upper(unpack_name(name)));
}

template <DosError (*Serve)(FcbCallContext&, const Fcb&, const Path&)>
DosError on_fcb(FcbCallContext& context) {
    const Fcb fcb = Fcb::argument(context.guest);
    const auto drive = context.files.numbered_drive(fcb.drive());
    if (!drive) return drive.error();
    const std::string name = unpack_name(tidy_name(context, fcb.name()));
    return Serve(context, fcb, context.files.current_directory(*drive).child(name));
}

Result<OpenFile*> file_of(FcbCallContext& context, const Fcb& fcb) {
    return context.fcb_files.file(fcb.file_number(), context.current_psp());
}

/// Leaves the FCB's record fields alone, because old programs keep other things there.
DosError open_with(FcbCallContext& context, const Fcb& fcb, const Path& path, u8 action) {
    const auto number =
        context.fcb_files.open(path, action, fcb.attributes(), context.current_psp());
    if (!number) return number.error();
    OpenFile& file = **context.fcb_files.file(*number, context.current_psp());
    fcb.drive() = path.drive + 1;
    fcb.block() = 0;
    fcb.record_size() = kDefaultRecordSize;
    fcb.size() = file.known_size;
    fcb.set_stamp(context.open_files.stamp(file));
    fcb.file_number() = *number;
    return DosError::None;
}

Result<Found> first_file(FcbCallContext& context, const Fcb& fcb, const Path& path) {
    Search search;
    search.attributes =
        fcb.attributes() & ~(file_attribute::kDirectory | file_attribute::kVolumeLabel);
    return search.first(context.files, path);
}

DosError open_fcb(FcbCallContext& context, const Fcb& fcb, const Path& path) {
    if (!has_wildcards(path.leaf())) return open_with(context, fcb, path, open_action::kOpen);
    const auto found = first_file(context, fcb, path);
    if (!found) return DosError::FileNotFound;
    return open_with(context, fcb, path.sibling(found->short_name), open_action::kOpen);
}

DosError create_fcb(FcbCallContext& context, const Fcb& fcb, const Path& path) {
    return open_with(context, fcb, path, open_action::kCreate | open_action::kReplace);
}

/// The size and date that the program has put into the FCB go to a file that it has written. That
/// is how a file comes to end within a record.
DosError close_fcb(FcbCallContext& context) {
    const Fcb fcb = Fcb::argument(context.guest);
    const auto file = file_of(context, fcb);
    if (!file) return file.error();
    DosError error = DosError::None;
    // Another FCB for the same file may have a size that is merely out of date.
    if ((*file)->last_writing_fcb == fcb.address() && fcb.size() < (*file)->known_size) {
        (void)context.open_files.seek(**file, static_cast<i32>(u32{fcb.size()}), SeekOrigin::Start);
        error = context.open_files.write(**file, {}).error();
    }
    const Stamp before = fcb.stamp_from_dos();
    if ((*file)->was_written && (fcb.date() != before.date || fcb.time() != before.time)) {
        context.open_files.set_stamp(**file, {fcb.time(), fcb.date()});
    }
    const DosError closed = context.fcb_files.close(fcb.file_number());
    return failed(error) ? error : closed;
}

DosError report_found_fcb(FcbCallContext& context, const Fcb& fcb, const Search& search,
                          const Result<Found>& found) {
    fcb.cursor() = search.cursor;
    fcb.search_drive() = search.drive;
    if (!found) return found.error();
    u32 address = context.dta().linear();
    if (fcb.is_extended()) {
        context.guest.write<std::array<u8, kExtendedPrefixBytes>>(
            address, {kExtendedMark, 0, 0, 0, 0, 0, search.attributes});
        address += kExtendedPrefixBytes;
    }
    const Stamp stamp = Stamp::from_host(found->facts.written);
    context.guest.write<FoundFcb>(
        address, {.name = {static_cast<u8>(search.drive + 1), pack_name(found->short_name)},
                  .attributes = found->attributes,
                  .time = stamp.time,
                  .date = stamp.date,
                  .size = found->facts.dos_size()});
    return DosError::None;
}

DosError find_first_fcb(FcbCallContext& context, const Fcb& fcb, const Path& path) {
    Search search;
    search.drive = path.drive;
    search.attributes = fcb.attributes();
    const auto found = start_search(context, search, path);
    return report_found_fcb(context, fcb, search, found);
}

DosError find_next_fcb(FcbCallContext& context) {
    const Fcb fcb = Fcb::argument(context.guest);
    Search search{
        fcb.search_drive(), {tidy_name(context, fcb.name()), ""}, fcb.attributes(), fcb.cursor()};
    const auto found = search.next(context.files);
    return report_found_fcb(context, fcb, search, found);
}

DosError delete_fcb(FcbCallContext& context, const Fcb& fcb, const Path& path) {
    return delete_matches(context.files, path, fcb.attributes());
}

DosError rename_fcb(FcbCallContext& context, const Fcb& fcb, const Path& path) {
    const Path target = path.sibling(unpack_name(tidy_name(context, fcb.new_name())));
    return rename_matches(context.files, path, fcb.attributes(), target);
}

DosError count_records(FcbCallContext& context, const Fcb& fcb, const Path& path) {
    const auto found = first_file(context, fcb, path);
    if (!found) return DosError::FileNotFound;
    const u64 size = fcb.bytes_per_record();
    fcb.set_random_record((found->facts.dos_size() + size - 1) / size);
    return DosError::None;
}

struct Moved {
    u32 records = 0;
    RecordStatus status = RecordStatus::Done;
};

using Mover = Result<Moved> (*)(FcbCallContext&, OpenFile&, u32 records, u32 record_size);

/// A last record that is not whole is filled with zeros.
Result<Moved> read_records(FcbCallContext& context, OpenFile& file, u32 records, u32 record_size) {
    const std::span<u8> buffer = context.transfer_buffer.take(records * record_size);
    const auto count = context.open_files.read(file, buffer);
    if (!count) return count.error();
    const u32 begun = (*count + record_size - 1) / record_size;
    std::ranges::fill(buffer.subspan(*count, begun * record_size - *count), 0);
    context.guest.write_bytes(context.dta().linear(), buffer.first(begun * record_size));
    return Moved{begun, *count % record_size != 0 ? RecordStatus::Partial
                        : begun < records         ? RecordStatus::EndOrFull
                                                  : RecordStatus::Done};
}

Result<Moved> write_records(FcbCallContext& context, OpenFile& file, u32 records, u32 record_size) {
    const std::span<u8> buffer = context.transfer_buffer.take(records * record_size);
    context.guest.read_bytes(context.dta().linear(), buffer);
    const auto count = context.open_files.write(file, buffer);
    if (!count) return count.error();
    return Moved{static_cast<u32>(*count / record_size),
                 *count < buffer.size() ? RecordStatus::EndOrFull : RecordStatus::Done};
}

/// Moves records between the DTA and the file, sets AL, and gives their count. An error goes into
/// AL, so this fails only if the call must be made again, as after a wait for input.
Result<u32> move_records(FcbCallContext& context, const Fcb& fcb, Mover move, u32 first,
                         u32 wanted) {
    const u32 record_size = fcb.bytes_per_record();
    const u32 fitting = std::min(wanted, (kSegmentBytes - context.dta().offset) / record_size);
    const auto file = file_of(context, fcb);
    Result<Moved> moved = Moved{};
    if (!file) {
        moved = file.error();
    } else if (fitting > 0 || wanted == 0) {
        const u64 position = std::min<u64>(u64{first} * record_size, kMaxDosSize);
        (void)context.open_files.seek(**file, static_cast<i32>(position), SeekOrigin::Start);
        moved = move(context, **file, fitting, record_size);
        if (move == write_records && moved) {
            (*file)->last_writing_fcb = fcb.address();
            fcb.size() = (*file)->known_size;
            fcb.set_stamp(context.clock.stamp());
        }
    }
    if (moved.error() >= DosError::MustWait) return moved.error();
    if (!moved) {
        record_error(context, moved.error());
        moved = Moved{0, RecordStatus::EndOrFull};
    }
    const bool wraps = fitting < wanted && moved->status == RecordStatus::Done;
    context.guest.al() = static_cast<u8>(wraps ? RecordStatus::SegmentWraps : moved->status);
    return moved->records;
}

template <Mover Move>
DosError sequential(FcbCallContext& context) {
    const Fcb fcb = Fcb::argument(context.guest);
    const u32 first = fcb.sequential_record();
    const auto count = move_records(context, fcb, Move, first, 1);
    if (count) fcb.set_sequential_record(first + *count);
    return count.error();
}

template <Mover Move>
DosError random_access(FcbCallContext& context) {
    const Fcb fcb = Fcb::argument(context.guest);
    fcb.set_sequential_record(fcb.random_record());
    return move_records(context, fcb, Move, fcb.random_record(), 1).error();
}

template <Mover Move>
DosError random_block(FcbCallContext& context) {
    const Fcb fcb = Fcb::argument(context.guest);
    const u32 first = fcb.random_record();
    const auto count = move_records(context, fcb, Move, first, context.guest.cx());
    if (!count) return count.error();
    fcb.set_random_record(first + *count);
    fcb.set_sequential_record(first + *count);
    context.guest.cx() = *count;
    return DosError::None;
}

void note_random_record(FcbCallContext& context) {
    const Fcb fcb = Fcb::argument(context.guest);
    fcb.set_random_record(fcb.sequential_record());
}

void parse_file_name(FcbCallContext& context) {
    Guest& guest = context.guest;
    const u32 address = guest.far(Es, guest.di()).linear();
    auto name = guest.read<FcbName>(address);
    const std::string text = read_text(guest, guest.far(Ds, guest.si()), kMaxPathBytes, '\r');
    const std::size_t taken = parse_fcb_name(context.code_page, text, guest.al(), name);
    guest.write<FcbName>(address, name);
    guest.write<u32>(address + sizeof name, 0);  // The block and the record size.
    guest.si() = guest.si() + taken;
    guest.al() = !context.files.numbered_drive(name.drive) ? 0xFF
                 : has_wildcards(unpack_name(name.name))   ? 1
                                                           : 0;
}

constexpr auto kFcbCalls = std::to_array<FcbCall>({
    {0x0F, on_fcb<open_fcb>, Reply::Status},
    {0x10, close_fcb, Reply::Status},
    {0x11, on_fcb<find_first_fcb>, Reply::Status},
    {0x12, find_next_fcb, Reply::Status},
    {0x13, on_fcb<delete_fcb>, Reply::Status},
    {0x14, sequential<read_records>, Reply::Nothing},
    {0x15, sequential<write_records>, Reply::Nothing},
    {0x16, on_fcb<create_fcb>, Reply::Status},
    {0x17, on_fcb<rename_fcb>, Reply::Status},
    {0x21, random_access<read_records>, Reply::Nothing},
    {0x22, random_access<write_records>, Reply::Nothing},
    {0x23, on_fcb<count_records>, Reply::Status},
    {0x24, note_random_record},
    {0x27, random_block<read_records>, Reply::Nothing},
    {0x28, random_block<write_records>, Reply::Nothing},
    {0x29, parse_file_name},
});

}  // namespace

CallTable<FcbCallContext> fcb_calls() { return kFcbCalls; }

}  // namespace turbo86::dos
