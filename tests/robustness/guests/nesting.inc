; Nests CALLS calls, down to real mode and back up by turns, returns from them all and prints "ok".
; Then it nests one more. Real mode has a stack of its own if OWN_STACK is 1.
%define WIDTH 2
%include "extenders/client.inc"

        cli                             ; An IRQ would be one more call.
        mov si, on_callback
        mov di, callback_registers
        push cs
        pop ds
        dpmi 0303h
        push es
        pop ds
        mov [callback], dx
        mov [callback + 2], cx
        mov ax, [paragraph]
        mov [registers + real.cs], ax
        mov [registers + real.ds], ax
        mov word [registers + real.ip], real_routine
%if OWN_STACK
        mov [registers + real.ss], ax
%endif

        mov word [calls_left], CALLS
        mov si, 8000h
        call go_down
        expect word [returns], CALLS
        mov dx, ok
        dos 0900h
        mov word [calls_left], CALLS + 1
        mov si, 8000h
        call go_down
        fail

; SI is the top of the real-mode stack.
go_down:
%if OWN_STACK
        mov [registers + real.sp], si
%endif
        mov di, registers
        xor cx, cx
        dpmi 0301h
        inc word [returns]
        ret

real_routine:
        dec word [calls_left]
        jz .done
        call far [callback]
.back:  inc word [returns]
.done:  retf

; All levels share the registers of the callback, and differ only in SP.
on_callback:
        push es
        pop ds
        push si
        dec word [calls_left]
        jz .done
        call go_down
.done:  mov di, callback_registers
        pop word [di + real.sp]
        add word [di + real.sp], 4
        mov ax, [paragraph]
        mov [di + real.cs], ax
        mov word [di + real.ip], real_routine.back
        iret

ok:     db "ok$"
calls_left:
        dw 0
returns:
        dw 0
callback:
        dd 0
callback_registers:
        times real_size db 0
