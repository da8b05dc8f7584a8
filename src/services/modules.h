#pragma once

#include <string>

#include "support/types.h"

namespace turbo86 {

/// A program or an overlay in guest memory.
struct Module {
    std::string name;       ///< As the guest knows it, such as "CL.EXE".
    std::string host_path;  ///< Empty if it is no host file.
    u32 start = 0;          ///< Linear address of the image: the load segment, or a .COM's PSP.
    u32 size = 0;
    bool is_overlay = false;
};

class ModuleListener {
public:
    virtual ~ModuleListener() = default;
    virtual void module_loaded(const Module& module) = 0;
    virtual void module_unloaded(u32 start) = 0;
};

/// Loaders say here what comes and goes, so that a profile can name it.
struct Modules {
    /// Before any of it runs. It replaces whatever lay there.
    void loaded(const Module& module) const {
        if (listener != nullptr) listener->module_loaded(module);
    }
    /// When a program ends and does not stay resident. Its overlays go with it.
    void unloaded(u32 start) const {
        if (listener != nullptr) listener->module_unloaded(start);
    }

    ModuleListener* listener = nullptr;
};

}  // namespace turbo86
