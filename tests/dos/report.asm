; Prints its tail, CMDLINE if there is one, and its own path; exits with the length of the tail.
%include "support/guest.inc"
        mov dx, 81h
        xor cx, cx
        mov cl, [80h]
        and cl, 7Fh
        call show
        mov ds, [2Ch]
        xor si, si
variable:
        cmp word [si], 'CM'
        jne .skip
        call show_text
.skip:  lodsb
        test al, al
        jnz .skip
        cmp [si], al
        jne variable
        add si, 3
        call show_text
        exit [cs:80h]

show_text:
        mov dx, si
        mov bx, si
.scan:  inc bx
        cmp byte [bx], 0
        jne .scan
        mov cx, bx
        sub cx, si
show:   mov bx, 1
        mov ah, 40h
        int 21h
        print '|'
        ret
