; Exceptions, interrupts, and calls between the modes.
%include "client.inc"

; hook CALL, NUMBER, HANDLER
%macro hook 3.nolist
        mov bl, %2
        mov cx, cs
        mov xdx, %3
        dpmi %1
%endmacro

%macro save_handler 2.nolist
        mov bl, %2
        dpmi %1
        mov [previous], xdx
        mov [previous + WIDTH], cx
%endmacro

%macro call_real_with_arguments 0.nolist
        mov ax, [paragraph]
        mov [registers + real.cs], ax
        mov [registers + real.ds], ax
        mov xdi, registers
        dpmi 0301h
%endmacro

; An exception handler runs on the host's stack, and can change where the program goes on.
        hook 0203h, 13, on_exception
        mov bp, sp
        mov ax, 1234h
faults: mov es, ax
        fail
resumed:
        cmp sp, bp
        expect_that e
        expect word [error], 1234h
        expect word [where], faults
        mov ax, ss
        cmp ax, [handler_stack]
        expect_that ne

; An unhandled divide error becomes an interrupt. INT 0Dh is no exception.
        hook 0205h, 0, on_divide_error
        xor cx, cx
        xor dx, dx
        mov ax, 6
        div cx
        expect ax, 3
        hook 0205h, 13, on_software
        hook 0205h, 60h, on_software
        mov ax, 3
        int 13
        int 60h
        expect ax, 5

; None of these traps to the client.
        cli
        in al, 21h
        out 21h, al
        dpmi 0901h
        expect al, 0
        hlt

; The timer reaches its handler in protected mode, and from real mode, and goes on to the BIOS.
        save_handler 0204h, 8
        hook 0205h, 8, on_timer
        hook 0205h, 1Ch, on_tick
        call wait_for_ticks
        mov word [registers + real.ip], real_wait
        call call_real
        mov bl, 8
        mov xdx, [previous]
        mov cx, [previous + WIDTH]
        dpmi 0205h
        mov byte [timer_calls], 0
        hlt
        hlt
        expect byte [timer_calls], 0

; A real-mode call with arguments, which calls back, which calls down again.
        push ds
        push cs
        pop ds
        mov xsi, on_callback
        mov xdi, callback_registers
        dpmi 0303h
        pop ds
        mov [callback], dx
        mov [callback + 2], cx
        mov word [registers + real.ip], real_routine
        push 30
        push 12
        mov cx, 2
        call_real_with_arguments
        add sp, 4
        expect word [registers + real.ax], 30 - 12 + 5
        expect word [registers + real.ip], real_routine
        test byte [registers + real.flags], 1
        expect_that nz
        mov dx, [callback]
        mov cx, [callback + 2]
        dpmi 0304h
        dpmi_fails 0304h, 8024h

; A real-mode vector, by reflection and by 0300h.
        mov bl, 61h
        mov cx, [paragraph]
        mov dx, real_handler
        dpmi 0201h
        mov si, 7
        clc
        int 61h
        expect_that c
        expect si, 8
        mov word [registers + real.si], 20
        xor cx, cx
        mov xdi, registers
        dpmi 0300h
        expect word [registers + real.si], 21

; The critical error comes up from real mode, and its answer goes back.
        hook 0205h, 24h, on_software
        mov word [registers + real.ip], real_critical_error
        call call_real
        expect word [registers + real.ax], 3

; The mouse driver gets a real-mode address for a handler, and the client gets its own back.
        mov bl, 33h
        mov cx, [paragraph]
        mov dx, real_mouse_driver
        dpmi 0201h
        push cs
        pop es
        mov xdx, on_mouse
        mov ax, 0Ch
        int 33h
        expect word [error], 77
        xor xdx, xdx
        mov es, dx
        mov ax, 14h
        int 33h
        expect xdx, on_mouse
        push ds
        pop es

%if WIDTH == 4
; A watchpoint.
        hook 0203h, 1, on_exception
        mov word [continue], watched
        movzx ecx, word [paragraph]
        shl ecx, 4
        add ecx, code
        shld ebx, ecx, 16
        mov dx, 0101h
        dpmi 0B00h
        mov byte [code], 1
stored: fail
watched:
        expect word [where], stored
        dpmi 0B02h
        expect ax, 1
        dpmi 0B03h
        dpmi 0B02h
        test al, 1
        expect_that z
        dpmi 0B01h
        dpmi_fails 0B01h, 8023h
%endif

; Raw switches.
        mov [code], cs
        mov ax, [paragraph]
        mov cx, ax
        mov dx, ax
        mov si, ax
        mov xbx, xsp
        mov xdi, in_real_mode
        mov bp, 4242h
        wide jmp far [to_real]
in_real_mode:
        smsw ax
        test al, 1
        expect_that z
        mov ax, [data]
        mov cx, ax
        mov dx, ax
        mov si, [code]
        mov xdi, back
        jmp far [to_protected]
back:   expect bp, 4242h
        mov ax, ds
        expect ax, [data]

; A client can have the coprocessor emulated.
        hook 0203h, 7, on_exception
        mov word [continue], emulated
        mov bx, 3
        dpmi 0E01h
escape: fninit
        fail
emulated:
        expect word [where], escape
        pass

call_real:
        xor cx, cx
        call_real_with_arguments
        ret

real_wait:
        sti
        call wait_for_ticks
        retf

wait_for_ticks:
        mov word [timer_calls], 0
.more:  hlt
        cmp byte [tick_calls], 2
        jb .more
        cmp byte [timer_calls], 1
        expect_that ae
        ret

real_routine:
        mov bp, sp
        mov ax, [bp + 6]
        sub ax, [bp + 4]
        call far [callback]
        stc
        retf

real_critical_error:
        mov ax, 2
        int 24h
        retf

; Reports an event as soon as it has a handler.
real_mouse_driver:
        cmp ax, 0Ch
        jne .done
        mov bx, 77
        push cs
        push .done
        push es
        push dx
        retf
.done:  iret

on_mouse:
        mov ds, [cs:data]
        mov [error], bx
        wide retf

real_handler:
        inc si
        stc
        retf 2

on_callback:
        mov ax, [si]
        mov [es:di + real.ip], ax
        mov ax, [si + 2]
        mov [es:di + real.cs], ax
        add word [es:di + real.sp], 4
        mov ah, 30h
        int 21h
        add [es:di + real.ax], al
        wide iret

on_exception:
        push xbp
        mov xbp, xsp
        push ax
        mov [handler_stack], ss
        mov ax, [xbp + 3 * WIDTH]
        mov [error], ax
        mov ax, [continue]
        xchg ax, [xbp + 4 * WIDTH]
        mov [where], ax
        pop ax
        pop xbp
        wide retf

on_divide_error:
        mov cx, 2
        wide iret

on_software:
        inc ax
        wide iret

%macro count 1
        push ds
        mov ds, [cs:data]
        inc byte [%1]
        pop ds
%endmacro

on_timer:
        count timer_calls
        wide jmp far [cs:previous]

on_tick:
        count tick_calls
        wide iret

timer_calls:
        db 0
tick_calls:
        db 0
continue:
        dw resumed
error:  dw 0
where:  dw 0
code:   dw 0
handler_stack:
        dw 0
previous:
        dd 0, 0
callback:
        dd 0
callback_registers:
        times real_size db 0
