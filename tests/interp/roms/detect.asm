; Prints the processor's name, found as DOS programs find it.
%include "rom.inc"

; Sets ZF if the bits of EFLAGS cannot be changed.
%macro try_to_flip 1
        pushfd
        pop eax
        mov ecx, eax
        xor eax, %1
        push eax
        popfd
        pushfd
        pop eax
        push ecx
        popfd
        cmp eax, ecx
%endmacro

        push sp
        pop ax
        cmp ax, sp
        je at_least_286
        xor ax, ax
        push ax
        popf
        pushf
        pop ax
        expect ah, 0F0h
        mov ax, 1
        mov cl, 32
        shl ax, cl
        test ax, ax
        jnz is_186
        say "8086"
is_186: say "186"

at_least_286:
        push 7000h
        popf
        pushf
        pop ax
        test ah, 0F0h
        jnz at_least_386
        say "286"

at_least_386:
        try_to_flip 1 << 18
        jnz at_least_486
        say "386"

at_least_486:
        xor ax, ax
        sahf
        mov ax, 5
        mov bl, 2
        div bl
        lahf
        cmp ah, 2
        je is_cyrix
        try_to_flip 1 << 21
        jnz has_cpuid
        say "486"
has_cpuid:
        mov eax, 1
        cpuid
        expect ah, 5
        say "pentium"

is_cyrix:
        mov al, 0FEh
        out 22h, al
        in al, 23h
        and al, 0F0h
        expect al, 30h
        say "6x86"
