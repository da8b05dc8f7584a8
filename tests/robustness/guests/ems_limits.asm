; Takes every page of expanded memory, and then every handle.
%include "support/guest.inc"
%include "extenders/ems.inc"

%define PAGES 1024

        ems 4100h
        mov es, bx
        mov bx, PAGES + 1
        ems 4300h, 87h
        mov bx, PAGES
        ems 4300h
        mov bx, 1
        ems 4300h, 88h

        xor bx, bx
mark:   ems 4400h
        mov [es:3FFEh], bx
        inc bx
        cmp bx, PAGES
        jb mark
check:  dec bx
        ems 4400h
        expect [es:3FFEh], bx
        test bx, bx
        jnz check
        ems 4500h

        mov bx, 1
        mov cx, 255 - 1                 ; Handle 0 is the system's.
another:
        ems 4300h
        loop another
        ems 4300h, 85h
        ems 4B00h
        expect bx, 255
        ems 4500h
        mov bx, 1
        ems 4300h
        pass
