#include "host/window/window.h"

#include <algorithm>
#include <cstdlib>

#include "host/window/key_map.h"
#include "host/window/loudspeaker.h"
#include "host/window/sdl.h"
#include "support/error.h"

namespace turbo86 {
namespace {

constexpr int kWindowHeight = 720;
constexpr int kSmallestHeight = 240;
/// Unchanged text is redrawn this often, for the cursor's blinking, and for a font that changes
/// under unchanged text.
constexpr Nanoseconds kTextRedrawInterval = 114 * kMillisecond;

/// The Pause key sends all of these as it goes down, and nothing as it comes up.
constexpr std::array<u8, 6> kPauseCodes{0xE1, 0x1D, 0x45, 0xE1, 0x9D, 0xC5};

bool has_variable(const char* variable) {
    const char* value = std::getenv(variable);
    return value != nullptr && *value != '\0';
}

constexpr int width_for(int height) { return height * 4 / 3; }

/// The largest 4:3 rectangle in the middle of an area.
SDL_Rect picture_area(int width, int height) {
    const int fitted = std::max(std::min(height, width * 3 / 4), 1);
    return {(width - width_for(fitted)) / 2, (height - fitted) / 2, width_for(fitted), fitted};
}

template <typename T>
using SdlObject = std::unique_ptr<T, void (*)(T*)>;

/// SDL with its video part started.
struct SdlVideo : Sdl {
    SdlVideo() {
        SDL_SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
        SDL_SetHint(SDL_HINT_VIDEO_ALLOW_SCREENSAVER, "1");
        SDL_SetHint(SDL_HINT_VIDEO_X11_NET_WM_BYPASS_COMPOSITOR, "0");
        SDL_SetHint(SDL_HINT_RENDER_SCALE_QUALITY, "linear");
        // Left to itself, SDL falls back on drivers that show nothing.
        const bool user_chose = has_variable("SDL_VIDEODRIVER");
        if (!user_chose) {
            SDL_SetHint(SDL_HINT_VIDEODRIVER,
                        has_variable("WAYLAND_DISPLAY") ? "x11,wayland" : "x11");
        }
        if (SDL_InitSubSystem(SDL_INIT_VIDEO) != 0) {
            throw Error(user_chose ? SDL_GetError()
                                   : "no desktop answers at DISPLAY or WAYLAND_DISPLAY");
        }
    }
    SdlVideo(const SdlVideo&) = delete;
    SdlVideo& operator=(const SdlVideo&) = delete;
    ~SdlVideo() { SDL_QuitSubSystem(SDL_INIT_VIDEO); }
};

class SdlWindow final : public Display {
public:
    SdlWindow(const Peripherals& pc, std::string title)
        : pc_(pc),
          title_(std::move(title)),
          window_(nullptr, sdl_.SDL_DestroyWindow),
          renderer_(nullptr, sdl_.SDL_DestroyRenderer),
          texture_(nullptr, sdl_.SDL_DestroyTexture),
          loudspeaker_(sdl_, pc.mixer, pc.bus.notices) {
        create_window(0);
        if (is_opengl_emulated()) {
            sdl_.SDL_SetHint(SDL_HINT_FRAMEBUFFER_ACCELERATION, "0");
            create_window(SDL_RENDERER_SOFTWARE);
        }
        sdl_.SDL_ShowWindow(window_.get());
        sdl_.SDL_SetWindowMinimumSize(window_.get(), width_for(kSmallestHeight), kSmallestHeight);
        sdl_.SDL_StopTextInput();  // An input method would swallow keys.
    }

    bool serve_user() override {
        bool any = loudspeaker_.feed();
        for (SDL_Event event; sdl_.SDL_PollEvent(&event) != 0; any = true) handle(event);
        if (captured_ && !captured_by_key_ && !pc_.mouse->wants_motion()) capture_pointer(false);
        const bool guest_points = pc_.mouse != nullptr && pc_.mouse->has_pointer();
        if (std::exchange(pointer_hidden_, guest_points) != guest_points) {
            sdl_.SDL_ShowCursor(guest_points ? SDL_DISABLE : SDL_ENABLE);
        }
        return any;
    }

    bool show() override {
        const bool changed = may_have_changed() && update_texture();
        if (texture_ && (std::exchange(exposed_, false) || changed)) present();
        return changed;
    }

private:
    void create_window(u32 renderer_flags) {
        constexpr u32 kFlags = SDL_WINDOW_RESIZABLE | SDL_WINDOW_ALLOW_HIGHDPI | SDL_WINDOW_HIDDEN;
        SDL_Rect desktop{0, 0, width_for(kWindowHeight), kWindowHeight};
        sdl_.SDL_GetDisplayUsableBounds(0, &desktop);
        const int height = std::min(kWindowHeight, picture_area(desktop.w, desktop.h).h);
        renderer_.reset();
        window_.reset(sdl_.SDL_CreateWindow(title_.c_str(), SDL_WINDOWPOS_CENTERED,
                                            SDL_WINDOWPOS_CENTERED, width_for(height), height,
                                            kFlags));
        if (window_) renderer_.reset(sdl_.SDL_CreateRenderer(window_.get(), -1, renderer_flags));
        if (!renderer_) throw Error(sdl_.SDL_GetError());
    }

    /// Without a GPU, as in a virtual machine, SDL's own scaler takes a fraction of Mesa's time. It
    /// can do without OpenGL only on X11.
    bool is_opengl_emulated() const {
        constexpr unsigned kGlRenderer = 0x1F01;
        if (std::string_view(sdl_.SDL_GetCurrentVideoDriver()) != "x11") return false;
        const auto get_string =
            reinterpret_cast<const char* (*)(unsigned)>(sdl_.SDL_GL_GetProcAddress("glGetString"));
        const char* name = get_string != nullptr ? get_string(kGlRenderer) : nullptr;
        return name != nullptr && std::string_view(name).starts_with("llvmpipe");
    }

    /// A text screen is compared with the last one first, which is far cheaper than drawing it.
    bool may_have_changed() {
        if (!pc_.board.vga.is_text()) return true;
        TextScreen text = pc_.board.vga.text_screen();
        const Nanoseconds now = host_time();
        if (text == shown_text_ && now - text_drawn_at_ < kTextRedrawInterval) return false;
        shown_text_ = std::move(text);
        text_drawn_at_ = now;
        return true;
    }

    bool update_texture() {
        pc_.render(next_);
        if (next_ == shown_ || next_.pixels.empty()) return false;
        if (next_.width != shown_.width || next_.height != shown_.height) {
            texture_.reset(sdl_.SDL_CreateTexture(renderer_.get(), SDL_PIXELFORMAT_RGB888,
                                                  SDL_TEXTUREACCESS_STREAMING, next_.width,
                                                  next_.height));
        }
        std::swap(shown_, next_);
        sdl_.SDL_UpdateTexture(texture_.get(), nullptr, shown_.pixels.data(),
                               shown_.width * sizeof(Rgb));
        return true;
    }

    void present() const {
        int width = 0;
        int height = 0;
        sdl_.SDL_GetRendererOutputSize(renderer_.get(), &width, &height);
        const SDL_Rect area = picture_area(width, height);
        sdl_.SDL_RenderClear(renderer_.get());
        sdl_.SDL_RenderCopy(renderer_.get(), texture_.get(), nullptr, &area);
        sdl_.SDL_RenderPresent(renderer_.get());
    }

    void handle(const SDL_Event& event) {
        switch (event.type) {
            case SDL_QUIT: pc_.host.request_stop(Ending::Interrupted); break;
            case SDL_WINDOWEVENT: exposed_ = true; break;
            case SDL_KEYDOWN: press_key(event.key); break;
            // SDL makes up releases for the keys that are down when the window loses the focus.
            case SDL_KEYUP: release_key(event.key); break;
            case SDL_MOUSEMOTION: move_mouse(event.motion); break;
            case SDL_MOUSEBUTTONDOWN:
            case SDL_MOUSEBUTTONUP: click_mouse(event.button); break;
            default: break;
        }
    }

    void press_key(const SDL_KeyboardEvent& event) {
        const Key key = key_for_usb_code(event.keysym.scancode);
        const bool with_alt = (event.keysym.mod & KMOD_ALT) != 0;
        const bool with_ctrl = (event.keysym.mod & KMOD_CTRL) != 0;
        if (key == Key::Enter && with_alt) {
            if (event.repeat == 0) toggle_full_screen();
        } else if (key == function_key(10) && with_ctrl && can_toggle_capture()) {
            if (event.repeat == 0) capture_pointer(!captured_);
            captured_by_key_ = captured_;
        } else if (key == Key::Break && !with_ctrl) {
            pc_.send_scan_codes(kPauseCodes);
        } else if (key != Key::None && (event.repeat == 0 || pc_.board.keyboard.pending() == 0)) {
            if (std::ranges::count(keys_down_, key) == 0) keys_down_.push_back(key);
            pc_.send_scan_codes(make_codes({key}));
        }
    }

    /// A program that shows the driver's cursor needs no captured mouse, so Ctrl-F10 can go to it.
    bool can_toggle_capture() const {
        return captured_ || (pc_.mouse != nullptr && pc_.mouse->is_in_use() &&
                             !pc_.mouse->has_pointer() && !pc_.board.vga.is_text());
    }

    void release_key(const SDL_KeyboardEvent& event) {
        const Key key = key_for_usb_code(event.keysym.scancode);
        if (std::erase(keys_down_, key) != 0) pc_.send_scan_codes(break_codes({key}));
    }

    void move_mouse(const SDL_MouseMotionEvent& event) const {
        if (pc_.mouse == nullptr) return;
        if (captured_) return pc_.mouse->move_by(event.xrel, event.yrel);
        if (pc_.mouse->wants_motion()) return;
        int width = 0;
        int height = 0;
        sdl_.SDL_GetWindowSize(window_.get(), &width, &height);
        const SDL_Rect area = picture_area(width, height);
        pc_.mouse->move_to({static_cast<float>(event.x - area.x) / static_cast<float>(area.w),
                            static_cast<float>(event.y - area.y) / static_cast<float>(area.h)});
    }

    void click_mouse(const SDL_MouseButtonEvent& event) {
        constexpr std::array kButtons{MouseButton::Left, MouseButton::Middle, MouseButton::Right};
        const unsigned index = event.button - SDL_BUTTON_LEFT;
        if (pc_.mouse == nullptr || index >= kButtons.size()) return;
        const bool pressed = event.state == SDL_PRESSED;
        if (pressed && !captured_ && pc_.mouse->wants_motion()) return capture_pointer(true);
        pc_.mouse->set_button(kButtons[index], pressed);
    }

    void capture_pointer(bool capture) {
        captured_ = capture;
        sdl_.SDL_SetRelativeMouseMode(capture ? SDL_TRUE : SDL_FALSE);
        const std::string title = capture ? title_ + " (Ctrl-F10 frees the mouse)" : title_;
        sdl_.SDL_SetWindowTitle(window_.get(), title.c_str());
    }

    void toggle_full_screen() const {
        const bool is_full = (sdl_.SDL_GetWindowFlags(window_.get()) & SDL_WINDOW_FULLSCREEN) != 0;
        sdl_.SDL_SetWindowFullscreen(window_.get(), is_full ? 0 : SDL_WINDOW_FULLSCREEN_DESKTOP);
    }

    Peripherals pc_;
    std::string title_;
    SdlVideo sdl_;
    SdlObject<SDL_Window> window_;
    SdlObject<SDL_Renderer> renderer_;
    SdlObject<SDL_Texture> texture_;
    Loudspeaker loudspeaker_;

    Frame shown_;
    Frame next_;
    TextScreen shown_text_;
    Nanoseconds text_drawn_at_ = 0;
    bool exposed_ = false;
    bool captured_ = false;
    bool captured_by_key_ = false;
    bool pointer_hidden_ = false;
    std::vector<Key> keys_down_;
};

}  // namespace

bool has_desktop() { return has_variable("DISPLAY") || has_variable("WAYLAND_DISPLAY"); }

std::unique_ptr<Display> open_window(const Peripherals& pc, const std::string& title) {
    try {
        return std::make_unique<SdlWindow>(pc, title);
    } catch (const Error& error) {
        throw Error(std::string("cannot open a window: ") + error.what());
    }
}

}  // namespace turbo86
