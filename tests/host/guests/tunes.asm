; Plays three notes of half a second each: 1000 Hz on the speaker, 440 Hz on the OPL, and 250 Hz
; by DMA in blocks that it counts by their interrupts.
        %include "support/guest.inc"

%macro send 2-*                         ; port, bytes
        mov dx, %1
    %rep %0 - 1
        %rotate 1
        mov al, %1
        out dx, al
    %endrep
%endmacro

%macro fm 2
        send 388h, %1
        send 389h, %2
%endmacro

        send 43h, 0B6h
        send 42h, 1193 & 0FFh, 1193 >> 8
        send 61h, 3
        call rest
        send 61h, 0

        fm 23h, 21h                     ; A sustained carrier, and a silent modulator.
        fm 40h, 3Fh
        fm 63h, 0F0h
        fm 83h, 0Fh
        fm 0A0h, 580 & 0FFh
        fm 0B0h, 20h | 4 << 2 | 580 >> 8
        call rest
        fm 0B0h, 4 << 2

        send 226h, 1, 0
        mov dx, 22Ah
        in al, dx
        expect al, 0AAh
        mov ax, 250Fh
        mov dx, block_done
        int 21h
        in al, 21h
        and al, 7Fh
        out 21h, al

        mov ax, 5000h                   ; A .COM program owns all memory.
        mov es, ax
        xor di, di
        mov cx, 20
        mov al, 0C0h
        rep stosb
        mov cl, 20
        mov al, 40h
        rep stosb
        send 0Ch, 0
        send 0Bh, 59h
        send 83h, 5
        send 02h, 0, 0
        send 03h, 39, 0
        send 0Ah, 1
        send 22Ch, 41h, 10000 >> 8, 10000 & 0FFh, 0C6h, 0, 999 & 0FFh, 999 >> 8
playing:
        hlt
        cmp byte [blocks], 5
        jb playing
        pass

rest:   mov ah, 86h
        mov cx, 500000 >> 16
        mov dx, 500000 & 0FFFFh
        int 15h
        ret

block_done:
        push ax
        push dx
        mov dx, 22Eh
        in al, dx
        inc byte [cs:blocks]
        send 20h, 20h
        pop dx
        pop ax
        iret

blocks: db 0
