; Prints the model that the usual tests find, which must be the same in every round.
%include "hot.inc"

hot
        call detect
        cmp word [round], 1
        jne .later
        mov [found], dx
.later: expect dx, [found]
endhot
        mov ah, 9
        int 21h
        pass

detect: push sp
        pop ax
        cmp ax, sp
        je .at_least_286
        mov ax, 1
        mov cl, 32
        shl ax, cl
        mov dx, is_186
        test ax, ax
        jnz .done
        mov dx, is_8086
.done:  ret

.at_least_286:
        pushf
        pop ax
        or ax, 7000h
        push ax
        popf
        pushf
        pop ax
        mov dx, is_286
        test ax, 7000h
        jz .done
        and ax, 0FFFh
        push ax
        popf

        mov dx, is_386
        mov ebx, 1 << 18
        call can_toggle
        jz .done
        mov dx, is_6x86
        xor ax, ax
        sahf
        mov ax, 5
        mov bl, 2
        div bl
        lahf
        cmp ah, 2
        je .done
        mov dx, is_486
        mov ebx, 1 << 21
        call can_toggle
        jz .done
        mov eax, 1
        cpuid
        mov dx, is_486
        cmp ah, 5
        jb .done
        mov dx, is_pentium
        ret

; ZF is clear if the bit EBX of EFLAGS can change.
can_toggle:
        pushfd
        pop eax
        mov ecx, eax
        xor eax, ebx
        push eax
        popfd
        pushfd
        pop eax
        push ecx
        popfd
        xor eax, ecx
        test eax, ebx
        ret

found:  dw 0
is_8086: db "8086$"
is_186: db "186$"
is_286: db "286$"
is_386: db "386$"
is_486: db "486$"
is_6x86: db "6x86$"
is_pentium: db "pentium$"
