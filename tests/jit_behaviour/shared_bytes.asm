; Translations that share bytes, sites that are rewritten once each, and data beside hot code.
%include "hot.inc"

        hook 34h, emulator

        ; Puts NOP; MOV BX, 0; RET where its immediate straddles two pages.
        mov ax, cs
        mov cl, 4
        shl ax, cl
        neg ax
        and ax, 0FFFh
        add ax, 8000h - 3
        mov [routine], ax
        mov di, ax
        mov word [di], 0BB90h
        mov byte [di + 4], 0C3h

hot     ; Two entry points, and two spellings of one of them, on both sides of a page's edge.
        mov ax, [round]
        mov di, [routine]
        mov [di + 2], ax
        xor bx, bx
        call di
        expect bx, ax
        inc di
        xor bx, bx
        call di
        expect bx, ax
        xor bx, bx
        mov [far_entry], di
        sub word [far_entry], 16
        mov dx, cs
        inc dx
        mov [far_entry + 2], dx
        mov byte [di + 3], 0CBh ; RETF
        call far [far_entry]
        mov byte [di + 3], 0C3h
        expect bx, ax
endhot

hot     ; A variable and the stack, each right beside the code.
        mov bp, sp
        cli
        mov sp, .code
        jmp short .code
.count: dw 0, 0
.code:  push word [round]
        inc word [.count]
        pop ax
        mov sp, bp
        sti
        expect ax, [.count]
endhot

        ; Each site runs hot as an INT, and is then rewritten by its handler.
hot
        xor bx, bx
        call sites
        expect bx, SITES
endhot
        expect word [rewritten], SITES
        pass

emulator:
        inc bx
        cmp word [round], ROUNDS / 2
        jb .leave
        mov bp, sp
        mov si, [bp]
        mov word [si - 2], 9043h ; INC BX, NOP
        inc word [rewritten]
.leave: iret

SITES   equ 3000
sites:  times SITES int 34h
        ret

far_entry:
        dd 0
rewritten:
        dw 0
routine:
        dw 0
