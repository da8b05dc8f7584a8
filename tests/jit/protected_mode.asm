; Loops that load segments and make far transfers, for protected_mode_test.cpp.
%include "snippets.inc"

GDT     equ 1000h
CODE    equ 8
DATA    equ 16
ROUNDS  equ 3000

; descriptor SELECTOR, BASE, LIMIT, ATTRIBUTES
%macro descriptor 4
        mov dword [GDT + (%1 & ~7)], ((%2) << 16 | (%3) & 0FFFFh) & 0FFFFFFFFh
        mov dword [GDT + (%1 & ~7) + 4], (%2) >> 16 & 0FFh | (%4) << 8 | (%3) & 0F0000h
%endmacro

snippet flat, "data and stack expand down"
        descriptor 40h, 30120h, 0FFFh, 4097h
        mov dx, 40h
        mov ds, dx
        mov ss, dx
        mov esp, 9000h
        mov ebx, 1000h
        mov ecx, ROUNDS
.next:  add [ebx], ecx
        push dword [ebx]
        add [ebx + 5000h], ecx
        pop eax
        loop .next
        done

snippet flat, "a small stack expands down"
        descriptor 40h, 30000h, 7FFBh, 0097h
        mov dx, 40h
        mov ss, dx
        mov fs, dx
        mov ecx, ROUNDS
.next:  push ecx
        add [fs:7FFCh], ecx
        pop eax
        loop .next
        done

snippet flat, "DS takes segments of every shape in turn"
        descriptor 40h, 30000h, 0FFFFh, 0093h
        descriptor 48h, 40000h, 5FFFFh, 4093h
        descriptor 50h, 50010h, 0FFFh, 4097h
        mov ecx, ROUNDS
.next:
%rep 2
%assign selector 40h
%rep 3
        mov dx, selector
        mov ds, dx
        add [ecx + 4000h], ecx
%assign selector selector + 8
%endrep
        push 0
        pop ds
%endrep
        dec ecx
        jnz .next
        done

snippet flat, "the stack changes its segment"
        descriptor 40h, 40000h, 5FFFFh, 4093h
        mov dword [20000h], 7000h
        mov word [20004h], 40h
        mov ecx, ROUNDS
.next:  push ecx
        mov ebp, esp
        mov dx, ss
        lss esp, [20000h]
        push ecx
        add eax, [esp]
        mov ss, dx
        mov esp, ebp
        pop ebx
        loop .next
        done

snippet flat, "LAR and LSL look at a segment that changes"
        descriptor 40h, 40000h, 1FFFFh, 4093h
        mov word [20000h], 40h
        mov ecx, ROUNDS
.next:  mov dx, 40h
        lar eax, edx
        lsl ebx, [20000h]
        jnz .failed
        lar dx, dx
        add esi, eax
        add edi, ebx
        add ebp, edx
        cmp ecx, ROUNDS / 2
        jne .same
        descriptor 40h, 40000h, 2345h, 009Ah
.same:  dec ecx
        jnz .next
.failed:
        done

snippet flat, "a segment grows while its alias does not"
        descriptor 40h, 40000h, 1FFFFh, 4093h
        descriptor 48h, 40000h, 1FFFFh, 4093h
        mov dx, 48h
        mov es, dx
        mov dx, 40h
        mov ebx, 1F000h
        mov ebp, 8
.grow:  mov ds, dx
        mov ecx, ROUNDS / 8
.next:  add [ebx], ecx
        add [es:1F000h], ecx
        loop .next
        inc byte [ss:GDT + 46h]
        add ebx, 10000h
        dec ebp
        jnz .grow
        done

snippet flat, "an alias is used beyond its own limit"
        descriptor 40h, 40000h, 5FFFFh, 4093h
        descriptor 48h, 40000h, 1FFFFh, 4093h
        mov dx, 48h
        mov es, dx
        mov dx, 40h
        mov ds, dx
        xor ebx, ebx
.next:  add [ebx], edx
        add [es:ebx], edx
        add ebx, 40h
        jmp .next
        done

snippet flat, "far calls go to 200 segments"
        mov edi, GDT + 40h
        mov ecx, 200
.make:  mov dword [edi], 0FFFFh
        mov dword [edi + 4], 004F9B00h
        add edi, 8
        loop .make
        mov dword [20000h], here(.routine)
        mov ebp, 200
.round: mov word [20004h], 40h
        mov ecx, 200
.next:  push ecx
        call far [20000h]
        add word [20004h], 8
        loop .next
        dec ebp
        jnz .round
        jmp .end
.routine:
        add eax, [esp + 8]
        add eax, [esp + 4]
        retf 4
.end:
        done

IDT     equ 2000h
TSS     equ 3000h
USER_CODE equ 43h
USER_DATA equ 4Bh
CODE16  equ 50h
GATE    equ 5Bh

; gate ADDRESS, SELECTOR, OFFSET, TYPE_AND_PARAMETERS
%macro gate 4
        mov dword [%1], (%2) << 16 | (%3) & 0FFFFh
        mov dword [%1 + 4], (%3) & 0FFFF0000h | (%4)
%endmacro

; Makes the segments of ring 3 and a TSS. INT 30h leads to .handler, and INT 31h to .end.
%macro kernel 0
        descriptor USER_CODE, 0, 0FFFFFh, 0C0FBh
        descriptor USER_DATA, 0, 0FFFFFh, 0C0F3h
        descriptor 60h, TSS, 67h, 89h
        mov dword [TSS + 4], 7000h
        mov dword [TSS + 8], DATA
        mov dx, 60h
        ltr dx
        gate IDT + 30h * 8, CODE, here(.handler), 0EE00h
        gate IDT + 31h * 8, CODE, here(.end), 0EE00h
        mov word [20000h], 7FFh
        mov dword [20002h], IDT
        lidt [20000h]
        mov ecx, ROUNDS
%endmacro

%macro enter_ring_3 0
        push USER_DATA
        push 9000h
        push 202h
        push USER_CODE
        push here(.next)
        iretd
%endmacro

snippet flat, "ring 3 calls its kernel by an interrupt"
        kernel
        enter_ring_3
.next:  int 30h
        adc ebx, eax
        loop .next
        int 31h
.handler:
        add eax, ecx
        xor byte [esp + 8], 1
        xor byte [ss:TSS + 4], 20h
        iretd
.end:
        done

snippet flat, "ring 3 calls its kernel through a gate"
        kernel
        gate GDT + (GATE & ~7), CODE, here(.handler), 0EC02h
        enter_ring_3
.next:  push eax
        push ecx
        call GATE:0
        loop .next
        int 31h
.handler:
        add eax, [esp + 8]
        sub ebx, [esp + 12]
        retf 8
.end:
        done

snippet flat, "a monitor reflects the interrupts of V86 mode"
        kernel
%rep 5
        push 2000h
%endrep
        push 9000h
        push 23202h
        push 1000h
        push here(.next) - 10000h
        iretd
        bits 16
.next:  int 30h
        add [100h], ax
        loop .next
        int 31h
.routine:
        add ax, cx
        iret
        bits 32
.handler:
        sub dword [esp + 12], 6
        mov ebx, [esp + 12]
        mov edx, [esp]
        mov [ss:ebx + 20000h], dx
        mov word [ss:ebx + 20002h], 1000h
        mov word [ss:ebx + 20004h], 3202h
        mov dword [esp], here(.routine) - 10000h
        iretd
.end:
        done

snippet flat, "32-bit code calls 16-bit code"
        descriptor CODE16, 10000h, 0FFFFh, 9Bh
        mov ecx, ROUNDS
.next:  add eax, 10001h
        call CODE16:here(.routine) - 10000h
        loop .next
        jmp .end
        bits 16
.routine:
        add bx, ax
        o32 retf
.end:
        done
