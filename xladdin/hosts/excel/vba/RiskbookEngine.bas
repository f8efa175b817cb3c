' Starts Python: the server that answers cells, through xlwings' DLL, and one process for each button.
Option Explicit
Option Private Module

#If Win64 Then
    Private Const DLL_NAME As String = "riskbook-xlwings64.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "riskbook-xlwings64.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
    Private Const DLL_NAME As String = "riskbook-xlwings32.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "riskbook-xlwings32.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Function GetCurrentProcessId Lib "kernel32" () As Long

Private Const START_SERVER As Long = 1
Private Const END_SERVER As Long = -1
Private Const STILL_RUNNING As Long = 0

Private dllLoaded As Boolean
Private wasRunning As Boolean
Private replacements As Long
Private pythonCommand As String
Private startFailure As String
Private buttonJob As Object

' Returns the server, or Nothing if Python cannot start. The user is told once, and only a restart tries again.
Public Function RiskbookServer() As Object
    Dim found As Variant
    Dim cause As String

    If Len(startFailure) > 0 Then Exit Function
    On Error GoTo broken
    If Not IsSetUp() Then
        cause = RiskbookNotSetUp()
    ElseIf Not LoadDll() Then
        cause = RiskbookNoDll() & " " & RiskbookDllFolder() & "\" & DLL_NAME
    ElseIf Activated(found) Then
        Set RiskbookServer = found
        Exit Function
    Else
        ' The DLL knows only that Python ended. The probe gives Python's own reason, if it has one.
        If Not Launch("probe", cause) Is Nothing Then cause = CStr(found)
    End If
    startFailure = Complain(cause)
    Exit Function
broken:
    startFailure = Complain(Err.Description)
End Function

' COM may still list an engine that has died, and then refuses to start it.
Private Function Activated(ByRef found As Variant) As Boolean
    Dim unused As Variant
    Dim outcome As Long

    outcome = XLPyDLLActivateAuto(found, ServerCommand(), START_SERVER)
    If outcome <> 0 And wasRunning Then
        Call XLPyDLLActivateAuto(unused, ServerCommand(), END_SERVER)
        replacements = replacements + 1
        outcome = XLPyDLLActivateAuto(found, ServerCommand(), START_SERVER)
    End If
    wasRunning = (outcome = 0)
    Activated = wasRunning
End Function

Public Function RiskbookStartFailure() As String
    RiskbookStartFailure = startFailure
End Function

Public Sub RiskbookRestart()
    Dim unused As Variant
    startFailure = ""
    If dllLoaded And Len(pythonCommand) > 0 Then Call XLPyDLLActivateAuto(unused, ServerCommand(), END_SERVER)
    pythonCommand = ""
End Sub

Public Function RiskbookJournal() As String
    Dim server As Object
    Set server = RiskbookServer()
    If server Is Nothing Then
        RiskbookJournal = RiskbookFailureMark() & startFailure
    Else
        RiskbookJournal = server.CallUDF("xladdin.udfs", "read_journal", Array())
    End If
End Function

' Handles every ribbon button. It returns once Python is running, so Excel stays responsive during a long job.
Public Sub RiskbookPress(ByVal control As IRibbonControl)
    Dim cause As String

    If Not buttonJob Is Nothing Then
        If buttonJob.Status = STILL_RUNNING Then
            MsgBox RiskbookBusy(), vbInformation, "Riskbook"
            Exit Sub
        End If
    End If
    ' Another process can reach Excel only through a workbook's window.
    If Application.ActiveWorkbook Is Nothing Then Application.Workbooks.Add
    Set buttonJob = Launch("press " & control.Tag & " " & RiskbookLanguage() & " " & CStr(GetCurrentProcessId()), cause)
    If buttonJob Is Nothing Then Call Complain(cause)
End Sub

' Python prints "ready", or why it is not. If it ends without a word, its reason is on StdErr.
Private Function Launch(ByVal task As String, ByRef cause As String) As Object
    Dim job As Object
    If Not IsSetUp() Then
        cause = RiskbookNotSetUp()
        Exit Function
    End If
    On Error GoTo unstarted
    Set job = CreateObject("WScript.Shell").Exec(pythonCommand & " " & task)
    If job.StdOut.AtEndOfStream Then
        cause = job.StdErr.ReadAll
    Else
        cause = job.StdOut.ReadLine
    End If
    If cause = "ready" Then Set Launch = job
    Exit Function
unstarted:
    cause = Err.Description & " " & pythonCommand
End Function

Private Function Complain(ByVal cause As String) As String
    Complain = RiskbookCannotStart() & " " & Trim$(Replace(Replace(cause, vbCr, " "), vbLf, " "))
    If Application.Visible Then
        MsgBox RiskbookCannotStart() & vbLf & vbLf & Left$(cause, 600) & vbLf & vbLf & RiskbookMend(), vbCritical, "Riskbook"
    End If
End Function

Private Function IsSetUp() As Boolean
    If Len(pythonCommand) = 0 Then
        If Len(RiskbookPython()) > 0 And Len(RiskbookDllFolder()) > 0 Then
            pythonCommand = """" & RiskbookPython() & """ " & RISKBOOK_PYTHON_ARGUMENTS
        End If
    End If
    IsSetUp = (Len(pythonCommand) > 0)
End Function

' The DLL puts the server's identity in place of $(CLSID), and drops $(?...). It keeps one identity for each
' command, so a command that differs gets a new one.
Private Function ServerCommand() As String
    ServerCommand = pythonCommand & " serve $(CLSID)" & IIf(replacements > 0, "$(?" & CStr(replacements) & ")", "")
End Function

' Loads the DLL by its full path first, so that the declarations above never search the current folder.
Private Function LoadDll() As Boolean
    Dim dllPath As String
    If Not dllLoaded Then
        dllPath = RiskbookDllFolder() & "\" & DLL_NAME
        dllLoaded = (LoadLibraryW(StrPtr(dllPath)) <> 0)
    End If
    LoadDll = dllLoaded
End Function
