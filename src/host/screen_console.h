#pragma once

#include <array>
#include <functional>

#include "host/screen_writer.h"
#include "host/stream_keys.h"
#include "host/typist.h"

namespace turbo86 {

/// Decides where the guest's console is: the host's streams, or the PC's own screen and keyboard.
/// It is DOS's console, and also serves the BIOS's teletype and keyboard calls.
class ScreenConsole final : public Console {
public:
    struct Policy {
        /// Output also goes to the screen when its stream is a file or pipe.
        bool always_on_screen = false;
        /// DOS reads the keyboard even though standard input is a file or pipe.
        bool has_script = false;
        StreamKeys::AtEnd at_end = StreamKeys::AtEnd::SendEndOfFile;
        /// A booted system has no other output, so its teletype goes to the stream for good.
        bool has_dos = true;
    };
    enum class Shown : u8 { Nowhere, InTerminal, InWindow };

    ScreenConsole(const Peripherals& pc, Console& streams, Typist& typist, Policy policy);

    /// Where standard input is a device rather than a file or pipe, a display's keyboard replaces
    /// it.
    void set_shown(Shown shown, bool input_is_device) {
        shown_ = shown;
        input_is_replaced_ = shown != Shown::Nowhere && input_is_device;
    }
    /// Puts on the screen what has been written while nobody was looking.
    void catch_up_screen();
    void note_process_end() { stream_keys_.note_process_end(); }

    /// `action` is called before output scrolls the top row away.
    void on_scroll(std::function<void()> action) { writer_.on_scroll = std::move(action); }

    ChannelKind kind(Channel channel) override;
    void write(Channel channel, std::span<const u8> bytes) override;
    InputState poll(InputNeed need) override;
    std::span<const u8> available() override;
    void consume(std::size_t count) override;
    bool has_break_key() override;
    void discard_typed() override;
    bool move_key_to_keyboard() override;
    void note_file_access() override { stream_keys_.note_file_access(); }
    void set_hooked_channel(std::optional<Channel> channel) override { hooked_channel_ = channel; }

private:
    void teletype(u8 character);
    void key_wanted(KeyRequest request);
    bool is_covered(Channel channel);
    bool reads_keyboard() const;
    bool may_read_stream() const;
    InputState poll_keyboard(InputNeed need);
    InputState poll_stream(InputNeed need);
    InputState after_end(InputNeed need);
    std::span<const u8> key_bytes();
    StreamKeys::AtEnd at_end() const;

    Peripherals pc_;
    Console& streams_;
    Typist& typist_;
    Policy policy_;
    StreamKeys stream_keys_;
    ScreenWriter writer_;
    Shown shown_ = Shown::Nowhere;
    bool input_is_replaced_ = false;
    std::optional<Channel> hooked_channel_;
    std::vector<u8> backlog_;
    std::array<u8, 2> key_bytes_{};
    std::optional<u8> scan_code_;  // The scan code of a special key whose zero has been read.
};

}  // namespace turbo86
