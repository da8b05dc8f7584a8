; Looks at the file HUGE, which has 5 GiB.
%include "dos.inc"

%define DTA 80h

        mov dx, name
        xor cx, cx
        dos_works 4E00h
        expect dword [DTA + 1Ah], -1
        mov bl, 2
        dos_works 7143h
        expect ax, -1
        expect dx, -1
        mov dx, fcb
        dos 0F00h
        expect dword [fcb + 10h], -1
        mov dx, name
        dos_works 3D00h
        mov bx, ax
        xor dx, dx
        dos_works 4202h
        expect ax, -1
        expect dx, -1

; These two have 64 bits for it.
        mov dx, name
        mov di, buffer
        dos_works 714Eh
        expect dword [buffer + 1Ch], 1
        expect dword [buffer + 20h], 1 << 30
        mov dx, buffer
        dos_works 71A6h
        expect dword [buffer + 20h], 1
        expect dword [buffer + 24h], 1 << 30

; Reading ends where the size says, and does not come round to the start.
        mov cx, -1
        mov dx, -15
        dos_works 4202h
        mov cx, 100
        mov dx, buffer
        dos_works 3F00h
        expect ax, 15
        dos_works 3F00h
        expect ax, 0
        xor cx, cx
        dos_works 4600h
        dos 0B00h
        expect al, 0

; Nor does a record, of 1 KiB here.
        mov dx, buffer
        dos 1A00h
        mov dx, fcb
        mov word [fcb + 0Eh], 1024
        mov dword [fcb + 21h], (1 << 22) - 2
        dos 2100h
        expect al, 0
        mov dword [fcb + 21h], 1 << 22
        dos 2100h
        expect al, 1
        dos 2200h
        expect al, 1
        pass

name:   db "HUGE", 0
fcb:    db 0, "HUGE       "
        times 25 db 0
buffer:
