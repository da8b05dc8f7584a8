; The calls of EMS 4.0 for a task switcher, and the handle directory.
%include "support/guest.inc"
%include "ems.inc"
        cpu 8086

        ems 4100h
        mov [frame], bx
        mov bx, 2
        ems 4300h
        mov [handle], dx

        mov si, name
        ems 5301h
        mov di, buffer
        ems 5300h
        expect word [buffer + 6], 'ER'
        ems 5400h
        expect al, 2                    ; The system's handle comes first.
        expect word [buffer], 0
        expect word [buffer + 2], 0
        expect word [buffer + 10], dx
        expect word [buffer + 12], 'SW'
        ems 5402h
        expect bx, 255
        mov bl, 0
        ems 5201h
        mov bl, 2
        ems 5201h, 90h

; Three calls agree on the size of a map.
        ems 5900h
        expect word [buffer], 400h
        expect word [buffer + 2], 0
        ems 5B02h
        expect dx, [buffer + 4]
        ems 4E03h
        expect al, dl

; Register set 0 is a save area, which is unknown until it has been set.
        ems 5B00h
        mov ax, es
        or ax, di
        expect ax, 0
        mov bl, 1
        ems 5B03h
        expect bl, 0
        push ds
        pop es
        mov di, buffer
        ems 4E00h
        ems 5B01h
        mov al, 'a'
        xor bx, bx
        call mark_page
        xor di, di
        ems 5B00h
        expect di, buffer
        mov al, 'b'
        mov bx, 1
        call mark_page
        xor bx, bx
        ems 5B01h
        mov es, [frame]
        expect byte [es:0], 'a'
        push ds
        pop es

; Page 0 is in the frame, so a move between the two overlaps, and one from page 1 does not.
        mov ax, [handle]
        mov [request.handle], ax
        mov ax, [frame]
        mov [request.segment], ax
        mov si, request
        ems 5700h, 94h
        inc word [request.page]
        ems 5700h

; Only who has the key can switch these calls off and on.
        ems 5D01h
        ems 5900h, 0A4h
        ems 5B02h, 0A4h
        inc cx
        ems 5D00h, 0A4h
        dec cx
        ems 5D00h
        ems 5900h
        ems 5D01h
        ems 5D02h
        ems 5900h
        not bx
        ems 5D00h
        pass

; Maps page BX and writes AL into it.
mark_page:
        push ax
        mov dx, [handle]
        ems 4400h
        pop ax
        push es
        mov es, [frame]
        mov [es:0], al
        pop es
        ret

frame:  dw 0
handle: dw 0
name:   db "SWITCHER"
request:
        dd 16
        db 1
.handle:
        dw 0, 8
.page:  dw 0
        db 0
        dw 0, 0
.segment:
        dw 0
buffer:
