; A client that stays resident, and answers real mode's INT 60h with AL = 41, 42 and so on.
%define WIDTH 2
%include "client.inc"

        push ds
        push cs
        pop ds
        mov si, on_call
        mov di, registers
        dpmi 0303h
        pop ds
        mov bl, 60h
        dpmi 0201h
        mov dx, 1000h
        mov ax, 3100h
        int 21h

on_call:
        cld
        lodsw
        mov [es:di + real.ip], ax
        lodsw
        mov [es:di + real.ip + 2], ax
        lodsw
        mov [es:di + real.flags], ax
        add word [es:di + real.sp], 6
        inc byte [es:count]
        mov al, [es:count]
        mov [es:di + real.ax], al
        iret

count:  db 40
