; The Sound Blaster records silence over the immediate of a hot routine.
%include "hot.inc"

%macro send 2
        mov dx, %1
        mov al, %2
        out dx, al
%endmacro

DSP     equ 22Ch
SILENCE equ 80h

hot
        mov byte [routine + 1], 1
        mov cx, 40
.warm:  call routine
        expect al, 1
        loop .warm

        mov bx, cs
        mov cl, 4
        rol bx, cl
        mov cl, bl
        and cl, 0Fh
        and bl, 0F0h
        add bx, routine + 1
        adc cl, 0
        send 0Ah, 5             ; Channel 1: masked, then one byte into memory.
        send 0Ch, 0
        send 0Bh, 45h
        send 02h, bl
        send 02h, bh
        send 83h, cl
        send 03h, 0
        send 03h, 0
        send 0Ah, 1
        send DSP, 24h
        send DSP, 0
        send DSP, 0
.wait:  call routine            ; A stale translation would wait for ever.
        cmp al, SILENCE
        jne .wait
        mov dx, 22Eh
        in al, dx
endhot
        pass

routine:
        mov al, 1
        ret
