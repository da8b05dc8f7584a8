; Prints each key that INT 16h gives, until Esc. A key with no character is printed as its scan code.
        %include "support/guest.inc"
next:   mov ah, 0
        int 16h
        cmp al, 27
        je done
        mov dl, al
        test al, al
        jnz .print
        mov dl, ah
.print: mov ah, 6
        int 21h
        jmp next
done:   exit 7
