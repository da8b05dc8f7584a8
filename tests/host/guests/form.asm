; Prints through DOS, draws a yellow corner on blue, reads a line through DOS and prints it back.
        %include "support/guest.inc"
        print "before", 13, 10
        mov ax, 0B800h
        mov es, ax
        mov word [es:2 * 10], 1EC9h
        print "name?", 9
        mov ah, 0Ah
        mov dx, line
        int 21h
        print 13, 10, "hello "
        mov ah, 40h
        mov bx, 1
        xor ch, ch
        mov cl, [line + 1]
        mov dx, line + 2
        int 21h
        print 13, 10
        pass
line:   db 40, 0
