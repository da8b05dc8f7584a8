; Runs CHILD.COM three times, with the timer hooked. Exits with the last status.
%include "client.inc"

        mov bl, 1Ch
        mov cx, cs
        mov xdx, on_tick
        dpmi 0205h
        mov [tail_pointer + WIDTH], ds
        call free_memory
        mov [before], ax

%rep 3
        mov xdx, child
        mov xbx, parameters
        dos 4B00h
        call free_memory
        expect ax, [before]
%endrep

        mov byte [ticked], 0
        hlt
        hlt
        expect byte [ticked], 1
        mov ah, 4Dh
        int 21h
        mov ah, 4Ch
        int 21h

free_memory:
        mov xdi, registers
        dpmi 0500h
        mov ax, [registers + 14h]
        ret

on_tick:
        push ds
        mov ds, [cs:data]
        mov byte [ticked], 1
        pop ds
        wide iret

ticked: db 0
before: dw 0
child:  db "CHILD.COM", 0
tail:   db 0, 13
parameters:
        times 4 - WIDTH db 0
tail_pointer:
        dd tail, 0, 0, 0, 0, 0
