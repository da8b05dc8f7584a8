; Hot code is replaced by a file read, an XMS move and an EMS remap.
%include "hot.inc"

; The routine at BX:0 must give DX in AX, also once it is hot.
%macro expect_routine 0
        mov [entry + 2], bx
        mov cx, 40
%%call: call far [entry]
        expect ax, dx
        loop %%call
%endmacro

        mov ax, cs
        add ax, 800h
        mov [overlay], ax

        mov ah, 3Ch
        xor cx, cx
        mov dx, name
        int 21h
        mov [handle], ax
hot
        call update_template
        mov bx, [handle]
        mov ah, 40h
        mov cx, 4
        mov dx, template
        int 21h
        mov ax, 4201h
        mov cx, -1
        mov dx, -4
        int 21h
        mov ds, [overlay]
        mov ah, 3Fh
        mov cx, 4
        xor dx, dx
        int 21h
        push cs
        pop ds
        mov bx, [overlay]
        mov dx, [round]
        expect_routine
endhot

        mov ax, 4310h
        int 2Fh
        mov [xms], bx
        mov [xms + 2], es
        mov [move_source + 2], cs
        mov ax, [overlay]
        mov [move_target + 2], ax
hot
        call update_template
        inc word [template + 1]
        mov ah, 0Bh
        mov si, move
        call far [xms]
        expect ax, 1
        mov bx, [overlay]
        mov dx, [template + 1]
        expect_routine
endhot

        mov ah, 41h
        int 67h
        expect ah, 0
        mov es, bx
        mov ah, 43h
        mov bx, 2
        int 67h
        mov [handle], dx
        mov word [round], 0
fill:   call map_page
        call update_template
        mov si, template
        xor di, di
        movsw
        movsw
        xor word [round], 1
        jnz fill
hot
        call map_page
        mov dx, bx
        mov bx, es
        expect_routine
endhot
        pass

; Shows logical page BX = [round] mod 2 in the frame.
map_page:
        mov ax, 4400h
        mov bx, [round]
        and bx, 1
        mov dx, [handle]
        int 67h
        expect ah, 0
        ret

update_template:
        mov ax, [round]
        mov [template + 1], ax
        ret

template:
        mov ax, 0
        retf
entry:  dw 0, 0
overlay:
        dw 0
handle: dw 0
xms:    dd 0
move:   dd 4
        dw 0
move_source:
        dw template, 0
        dw 0
move_target:
        dw 0, 0
name:   db "OVERLAY", 0
