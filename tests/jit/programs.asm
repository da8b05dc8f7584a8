; The guests of jit_test.cpp.

%include "snippets.inc"

%macro laps_of_much_code 1
        mov ebp, %1
.lap:
%rep 1000
        add eax, ebp
        rol eax, 1
        mov [20000h], eax
%endrep
        dec ebp
        jnz .lap
%endmacro

snippet flat, "much warm code"
        laps_of_much_code 100
        done

snippet flat, "much warm code, and then a hot loop"
        laps_of_much_code 100
        mov ecx, 1000000
.hot:   add eax, ecx
        loop .hot
        done

snippet flat, "much code"
        mov ebp, 3
.lap:
%rep 3000
        add eax, ebp
        rol eax, 1
        mov [20000h], eax
%endrep
        dec ebp
        jnz .lap
        done

snippet real, "near calls that never return"
        mov ecx, 300000
.next:  mov sp, 8000h
        call .callee
.callee: dec ecx
        jnz .next
        done

snippet real, "far calls that never return"
        mov ecx, 300000
.next:  mov sp, 8000h
        call 1000h:here(.callee)
.callee: dec ecx
        jnz .next
        done

snippet flat, "indirect calls that never return"
        mov ecx, 300000
        mov ebx, here(.callee)
.next:  call ebx
.callee: pop eax
        dec ecx
        jnz .next
        done

snippet flat, "returns without calls"
        mov ecx, 300000
.next:  push here(.back)
        ret
.back:  dec ecx
        jnz .next
        done

snippet real, "a sum that passes 64 KiB"
        mov bx, 0EF00h
        mov cx, 200h
.next:  mov [bx + 1000h], cl
        add al, [bx + 1000h]
        inc bx
        loop .next
        done

snippet real, "a sum that falls below 0"
        mov bp, 100h
        mov cx, 200h
.next:  mov [bp - 2], cl
        add al, [bp - 2]
        dec bp
        loop .next
        done

snippet real, "a stack that wraps"
        mov sp, 100h
        mov cx, 200h
.next:  push cx
        push ax
        pop dx
        add ax, cx
        loop .next
        done

snippet protected16, "a sum that passes 64 KiB under a limit"
        mov bx, 0EF00h
        mov cx, 200h
.next:  mov [bx + 1000h], cl
        inc bx
        loop .next
        done

snippet flat, "a sum that passes 4 GiB"
        mov ebx, 80020000h
        mov ecx, 100
.next:  mov [ebx + 7FFFFFFFh], cl
        add al, [ebx + 7FFFFFFFh]
        inc ebx
        loop .next
        done

snippet flat, "a sum that falls below 0 at 4 GiB"
        mov ebx, 40
        mov ecx, 100
.next:  add al, [ebx - 8]
        dec ebx
        loop .next
        done

snippet flat, "a scaled index far beyond 4 GiB"
        mov esi, 0E0000000h
        mov ecx, 100
.next:  mov [esi * 8 + 20000h], ecx
        add eax, [esp + esi * 8]
        inc esi
        loop .next
        done

; segment_at_40h LOW, HIGH: puts that descriptor in the GDT, and its selector in DX.
%macro segment_at_40h 2
        sgdt [20000h]
        mov ebx, [20002h]
        mov dword [ebx + 40h], %1
        mov dword [ebx + 44h], %2
        mov dx, 40h
%endmacro

snippet flat, "ES goes to another segment and back"
        segment_at_40h 0000FFFFh, 00009303h
        mov ecx, 5000
.next:  push es
        mov es, dx
        mov [es:ecx], cl
        pop es
        add [es:ecx + 20010h], cl
        loop .next
        done

snippet flat, "both ends of a segment of partial pages"
        segment_at_40h 01230456h, 00419303h     ; The base is 30123h, and the limit 10456h.
        mov ds, dx
        mov ss, dx
        mov esp, 10457h
        mov ebx, 4
        mov ecx, 5000
.next:  add [ebx - 4], ecx
        push dword [ebx - 4]
        add eax, [ebx + 1044Fh]
        pop edx
        xor [ebx + 8000h], eax
        loop .next
        done

snippet flat, "ESP strays up by many times 4 GiB"
        mov ecx, 1000000h
.next:  add esp, 1000h
        loop .next
        push 1234h
        pop eax
        done

snippet flat, "ESP strays down by many times 4 GiB"
        mov ecx, 1000000h
.next:  sub esp, 1000h
        loop .next
        push 1234h
        pop eax
        done

snippet flat, "ESP strays by large steps"
        mov ecx, 64
.next:  lea esp, [esp + 40000000h]
        sub esp, -70000000h
        add eax, [esp]
        loop .next
        push eax
        done

snippet real, "a patched immediate"
        mov cx, 5000
.next:  mov [cs:here(.after) - 2], cx
        add ax, 1234h
.after: rol ax, 1
        loop .next
        done

snippet flat, "a patched displacement"
        mov ecx, 5000
.next:  lea edx, [ecx + 20000h]
        mov [here(.after) - 4], edx
        mov [20000h], cl
.after: loop .next
        done

snippet real, "a store beside code"
        mov cx, 5000
        jmp .next
.before: dw 0
.next:  add [cs:here(.before)], cx
        xor [cs:here(.behind)], cx
        dec cx
        jz .out
        jmp .next
.behind: dw 0
.out:
        done

snippet real, "a store into code"
        mov cx, 5000
.next:  add ax, cx
        loop .next
        mov byte [cs:here(.next)], 29h
        done

snippet real, "a jump to itself"
        jmp $
        done

snippet real, "a cycle of returns"
        mov ax, here(.return)
        xor di, di
        mov cx, 8000h
        rep stosw
.return: ret
        done

snippet flat, "a jump back to an indirect jump"
        mov ebx, here(.back)
.jump:  jmp ebx
.back:  jmp .jump
        done

snippet flat, "a loop with two ways back"
.again: test ebx, 0
        jnz .again
        jmp .again
        done

snippet real, "a cycle of far jumps"
        mov word [here(.pointer)], here(.jump)
        mov [here(.pointer) + 2], cs
.jump:  jmp far [here(.pointer)]
.pointer:
        dd 0
        done

snippet flat, "a switch loop"
.case0: xor ebx, 1
        jmp [ebx * 4 + here(.table)]
.case1: xor ebx, 1
        jmp [ebx * 4 + here(.table)]
.table: dd here(.case0), here(.case1)
        done

snippet flat, "a loop that leaves its switch by the range check"
        xor eax, eax
.top:   cmp eax, eax
        je .default
        jmp eax
.default: jmp .top
        done

snippet flat, "a short loop within an endless one"
.outer: mov ecx, 2
.inner: dec ecx
        jnz .inner
        jmp .outer
        done

; The two halves are too far apart for one unit.
snippet flat, "a loop that comes in behind a call"
        jmp .start
.again: jmp .after
        times 9000h hlt
.start: call .return
.after: jmp .again
.return: ret
        done

; Something for each of jit_features() to work on. The parameters are CS, five registers, and
; a segment through which code can be written.
%macro every_feature 7
        fninit
        fldz
        mov %5, 50
.next:  mov %3, 100h
        mov [%3], %5
        add %2, [%3 + 2]
        adc [%3 + 4], %2
        mov cl, 3
        rol %2, cl
        mul %5
        bsf %4, %5
        setc dl
        xchg dl, dh
        push %2
        push %5
        call .near
        call %1:here(.far)
        pop %4
        pop %2
        pushf
        stc
        popf
        push ds
        pop es
        fiadd word [%3]
        fist dword [%3 + 8]
        mov %6, 200h
        mov %4, 1000
        rep stosb
        mov [%7:here(.patched) - 1], al
        add dl, 0
.patched:
        dec %5
        jnz .next
        jmp .out
.near:  xor %2, %5
        ret
.far:   inc %2
        retf
.out:
%endmacro

snippet real, "every feature in real mode"
        every_feature 1000h, ax, bx, cx, bp, di, cs
        done

snippet flat, "every feature in flat mode"
        every_feature 8, eax, ebx, ecx, ebp, edi, ds
        done

; Each divide error logs the x87's environment, and lets the division succeed.
%macro log_x87_at_divide_errors 0
        push 0
        pop fs
        mov word [fs:0], here(%%handler)
        mov [fs:2], cs
        mov di, 4000h
        jmp %%done
%%handler: fnstenv [di]
        add di, 14
        inc bl
        iret
%%done:
%endmacro

; The first error must come in a later turn, as the return from it splits the block.
%macro x87_loop 1+
        log_x87_at_divide_errors
        mov cx, 6
        mov bl, 3
        mov ax, 0
%%turn: %1
        div bl
        fld dword [es:si + 3000h]
        fstp dword [es:si + 3100h]
        add si, 4
        dec bl
        loop %%turn
%endmacro

snippet real, "an x87 loop"
        x87_loop nop
        done

snippet real, "an x87 loop that moves its pointer first"
        x87_loop lea si, [si + 8]
        done

snippet real, "an x87 loop that loads its segment first"
        x87_loop mov es, cx
        done

snippet real, "an x87 loop that pushes first"
        log_x87_at_divide_errors
        mov cx, 6
        mov bl, 3
        mov ax, 0
.turn:  push ax
        mov bp, sp
        div bl
        fld dword [esp]
        fstp st0
        dec bl
        loop .turn
        done

snippet real, "an x87 loop that is entered from outside"
        log_x87_at_divide_errors
        mov ax, 0
        mov bp, 3
        mov bl, 1
.lap:   mov cx, 2
.turn:  div bl
        fld dword [si + 3000h]
        fstp st0
        loop .turn
        fld dword [3200h]
        fstp st0
        mov bl, 0
        mov cx, 2
        mov dx, here(.turn)
        dec bp
        jz .end
        jmp dx
.end:
        done

; Logs AX and the flags that come of each AL, with each AF and CF.
%macro for_each_input 1+
        xor cx, cx
%%next: mov ax, cx
        sahf
        %1
        pushf
        stosw
        pop ax
        stosw
        add cl, 1
        jnc %%next
        or ch, 0EEh                     ; It counts in bits 0 and 4.
        add ch, 1
        and ch, 11h
        jnz %%next
%endmacro

snippet real, "every decimal adjust"
        xor di, di
        for_each_input daa
        for_each_input das
        for_each_input aaa
        for_each_input aas
        for_each_input aam
        for_each_input aam 0F3h
        for_each_input aad
        for_each_input aad 0F3h
        done

; The second fill finds its page in the TLB. No page or limit ends where DI wraps.
snippet flat, "a fill that wraps in a large segment"
        mov dword [1018h], 0800FFFFh    ; A descriptor with a base of 40800h.
        mov dword [101Ch], 00CF9304h
        mov ax, 18h
        mov es, ax
.again: mov edi, 0FFF0h
        mov ecx, 40
        a16 rep stosb
        inc eax
        cmp al, 1Ch
        jne .again
        done

snippet real, "patterns over several pages"
        mov eax, 12345678h
        mov di, 1
        mov cx, 4321
        rep stosw
        mov cx, 2345
        rep stosd
        std
        mov di, 0C001h
        mov cx, 4321
        rep stosw
        done
