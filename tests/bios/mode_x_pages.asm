; Mode X with a line of 336 pixels. A page at 4000h has colour (x + y) mod 16, and is shown panned
; by a pixel; from line 200 down, a split screen shows red.
%include "support/guest.inc"

SEQUENCER equ 3C4h
CRTC      equ 3D4h
PITCH     equ 84

        mov ax, 0013h
        int 10h
        mov dx, SEQUENCER
        mov ax, 0604h
        out dx, ax
        mov dx, 3C2h
        mov al, 0E3h
        out dx, al
        mov dx, CRTC
        mov si, timing
        mov cx, (end_of_timing - timing) / 2
        rep outsw

        push 0A000h
        pop es
        xor di, di
        mov ax, 0404h
        mov cx, 40 * PITCH / 2
        rep stosw

        mov dx, SEQUENCER
        xor cx, cx
column: mov ax, 1102h
        rol ah, cl
        out dx, ax
        mov di, cx
        shr di, 2
        xor si, si
.pixel: mov ax, cx
        add ax, si
        and al, 15
        mov [es:di + 4000h], al
        add di, PITCH
        inc si
        cmp si, 200
        jb .pixel
        inc cx
        cmp cx, 4 * PITCH
        jb column

        mov dx, 3DAh
retrace:
        in al, dx
        test al, 8
        jz retrace
        mov dx, 3C0h
        mov al, 33h
        out dx, al
        mov al, 2
        out dx, al
        pass

timing: dw 2C11h, 0D06h, 3E07h, 0EA10h, 0DF12h, 0E715h, 0616h  ; 480 lines
        dw 0014h, 0E317h, PITCH / 2 << 8 | 13h                 ; byte addresses
        dw 400Ch, 0109h, 8F18h                                 ; the page and the split
end_of_timing:
