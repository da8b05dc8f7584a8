md NEW
cd NEW
copy ..\F + /b ..\P.COM G /a /v
copy con H
cd..
copy NEW\*.* SUB\*.bak /y
ren SUB\*.bak ?x*.old
dir /s /w /o:-n /a:-d /p
dir /b /l z:
type "SUB\a long name.txt" >> F
del /p NEW\*.*
rd NEW
truename SUB\..\F
d:
vol
