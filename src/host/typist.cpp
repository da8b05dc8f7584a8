#include "host/typist.h"

#include <algorithm>
#include <utility>

#include "bios/bios.h"
#include "host/glyphs.h"

namespace turbo86 {
namespace {

/// How long a key stays down, so that a game that looks once a frame sees it.
constexpr Nanoseconds kKeyHold = 50 * kMillisecond;
/// Modifiers stay down until the key is read, since editors ask for the shift state only then.
constexpr Nanoseconds kLongestHold = 200 * kMillisecond;
/// Longer than a tick of the BIOS, since an idle program may poll only that often.
constexpr Nanoseconds kButtonHold = 60 * kMillisecond;
/// A program that polls port 60h, or takes IRQ 1 in protected mode, gives no sign of listening.
constexpr Nanoseconds kTypistPatience = 2 * kSecond;
constexpr unsigned kMaxTypedAhead = 14;  // The BIOS has room for 15.

constexpr u32 kKeyboardVectorAddress = 9 * sizeof(FarPointer);

}  // namespace

Typist::Typist(const Peripherals& pc) : pc_(pc), timer_(pc.bus.scheduler, [this] { work(); }) {}

void Typist::play(const InputScript& steps) {
    for (const script::ScriptStep& step : steps) add(step);
    scripted_steps_ = steps_.size();
}

void Typist::type(const KeyMotion& motion) { add(motion); }

void Typist::point(ScreenPlace place) {
    if (next_ < steps_.size() && is_live() &&
        std::holds_alternative<script::Point>(steps_.back())) {
        steps_.pop_back();
    }
    add(place);
}

void Typist::note_key_wanted() { has_begun_ = reads_through_bios_ = has_asked_ = true; }

void Typist::add(const script::ScriptStep& step) {
    steps_.push_back(step);
    if (timer_.is_set()) return;
    waiting_since_ = pc_.bus.scheduler.now();
    timer_.set(waiting_since_);
}

void Typist::work() {
    if (next_ == steps_.size()) {
        steps_.clear();
        next_ = scripted_steps_ = 0;
        return;
    }
    const StepResult rest =
        std::visit([this](const auto& step) { return take(step); }, steps_[next_]);
    if (!rest) {
        // The retries come ever more seldom, so that a long wait leaves the host idle.
        return timer_.set_after(std::clamp(waited() / 8, kMillisecond, 20 * kMillisecond));
    }
    ++next_;
    has_begun_ = true;
    waiting_since_ = pc_.bus.scheduler.now() + *rest;
    timer_.set(waiting_since_);
}

Typist::StepResult Typist::take(const KeyMotion& motion) {
    if (pc_.board.keyboard.pending() != 0) return std::nullopt;
    if (!key_is_down_) {
        if (!is_ready_for_key()) return std::nullopt;
        reads_through_bios_ =
            std::exchange(has_asked_, false) || (reads_through_bios_ && is_live());
        unread_before_last_key_ = unread_keys();
        pc_.send_scan_codes(motion.press);
        key_is_down_ = true;
        waiting_since_ = pc_.bus.scheduler.now();
        return std::nullopt;
    }
    const bool is_unread = unread_keys() > unread_before_last_key_;
    if (waited() < (is_unread ? kLongestHold : hold_time())) return std::nullopt;
    pc_.send_scan_codes(motion.release);
    key_is_down_ = false;
    return hold_time();
}

Typist::StepResult Typist::take(const script::Send& keys) {
    if (!is_listening()) return std::nullopt;
    pc_.send_scan_codes(keys.codes);
    return kKeyHold;
}

Typist::StepResult Typist::take(const script::Wait& wait) { return wait.duration; }

Typist::StepResult Typist::take(const script::Until& until) {
    Vga& vga = pc_.board.vga;
    if (!vga.is_text()) return std::nullopt;
    if (plain_text(vga.text_screen()).find(until.text) == std::string::npos) return std::nullopt;
    return 0;
}

Typist::StepResult Typist::take(const script::Point& point) {
    if (!is_mouse_ready()) return std::nullopt;
    if (pc_.mouse != nullptr) pc_.mouse->move_to(point);
    return is_live() ? 0 : kKeyHold;
}

Typist::StepResult Typist::take(const script::Button& button) {
    if (!is_mouse_ready()) return std::nullopt;
    if (pc_.mouse != nullptr) pc_.mouse->set_button(button.button, button.pressed);
    return kButtonHold;
}

bool Typist::is_mouse_ready() const {
    const bool in_use = pc_.mouse != nullptr && pc_.mouse->is_in_use();
    return has_begun_ || is_live() || waited() >= (in_use ? kKeyHold : kTypistPatience);
}

bool Typist::is_listening() const {
    // A program that has just hooked IRQ 1 may have more to set up before it can take a key.
    return has_begun_ || is_live() || waited() >= kTypistPatience ||
           (has_own_keyboard_handler() && waited() >= kKeyHold);
}

bool Typist::is_ready_for_key() const {
    if (!is_listening()) return false;
    // Many prompts begin by throwing away what has been typed ahead.
    const Nanoseconds patience = has_own_keyboard_handler() ? kLongestHold : kTypistPatience;
    if (!is_live() && reads_through_bios_ && !has_asked_ && waited() < patience) return false;
    const unsigned unread = unread_keys();
    const bool last_key_was_taken = unread <= unread_before_last_key_;
    if (unread >= kMaxTypedAhead) return last_key_was_taken;
    return last_key_was_taken || is_live() || waited() >= kTypistPatience;
}

bool Typist::has_own_keyboard_handler() const {
    return pc_.bios != nullptr &&
           pc_.bus.memory.read<FarPointer>(kKeyboardVectorAddress).segment != ServiceRom::kSegment;
}

unsigned Typist::unread_keys() const { return pc_.bios != nullptr ? pc_.bios->key_count() : 0; }

Nanoseconds Typist::hold_time() const {
    const bool is_behind = is_live() && next_ + 1 < steps_.size();
    if (reads_through_bios_ && (is_behind || !has_own_keyboard_handler())) return 0;
    return is_behind ? kKeyHold / 4 : kKeyHold;
}

}  // namespace turbo86
