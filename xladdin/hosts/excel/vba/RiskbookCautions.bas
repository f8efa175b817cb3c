' Shows the active workbook's cautions in the status bar, which a function may not change while it calculates.
Option Explicit
Option Private Module

' The cells computed since the bar was last drawn, by name. A Range follows its cell when rows are inserted.
Private computed As New Collection
' Each is Array(cell, the value that it had, caution).
Private cautions As New Collection
Private barText As String

Public Sub RiskbookComputed(ByVal origin As Range, ByVal cellName As String)
    If Not WasComputed(cellName) Then computed.Add origin, cellName
    ThisWorkbook.RiskbookListen ' a reset of VBA, such as any macro's End, disconnects the events
End Sub

Public Function RiskbookCellName(ByVal cell As Range) As String
    RiskbookCellName = "[" & cell.Worksheet.Parent.Name & "]" & cell.Worksheet.Name & "!" & cell.Address(False, False)
End Function

Public Sub RiskbookShowCautions()
    Dim position As Long
    Dim caution As Variant
    Dim here As Long
    Dim shown As String

    For position = cautions.Count To 1 Step -1
        If Not StillStands(cautions(position)) Then cautions.Remove position
    Next position
    If computed.Count > 0 Then Collect

    For Each caution In cautions
        If caution(0).Worksheet.Parent Is Application.ActiveWorkbook Then
            here = here + 1
            shown = caution(0).Worksheet.Name & "!" & caution(0).Address(False, False) & ": " & caution(2)
        End If
    Next caution
    If here = 0 Then
        RiskbookReleaseStatusBar
    Else
        If here > 1 Then shown = "(+" & (here - 1) & " " & RiskbookMoreCautions() & ") " & shown
        barText = Left$("Riskbook " & shown, RISKBOOK_TEXT_LENGTH)
        Application.StatusBar = barText
    End If
End Sub

' Another macro's message is left alone.
Public Sub RiskbookReleaseStatusBar()
    If Len(barText) = 0 Then Exit Sub
    If CStr(Application.StatusBar) = barText Then Application.StatusBar = False
    barText = ""
End Sub

' Python gives one line for each caution: its cell, a tab and its text.
Private Sub Collect()
    Dim server As Object
    Dim entry As Variant
    Dim fields() As String
    Dim cell As Range

    On Error GoTo finished
    Set server = RiskbookServer()
    For Each entry In Split(server.CallUDF("xladdin.udfs", "end_calculation", Array(RiskbookLanguage())), vbLf)
        fields = Split(entry, vbTab)
        If WasComputed(fields(0)) Then
            Set cell = computed(fields(0))
            cautions.Add Array(cell, CStr(cell.Value2), fields(1))
        End If
    Next entry
finished:
    Set computed = New Collection
End Sub

' A caution lapses when its cell is recomputed, changes value in another way, loses its formula, or is deleted.
Private Function StillStands(ByVal caution As Variant) As Boolean
    Dim cell As Range
    On Error GoTo gone
    Set cell = caution(0)
    If WasComputed(RiskbookCellName(cell)) Then Exit Function
    StillStands = cell.HasFormula And CStr(cell.Value2) = caution(1)
gone:
End Function

Private Function WasComputed(ByVal cellName As String) As Boolean
    On Error GoTo absent
    WasComputed = IsObject(computed(cellName))
absent:
End Function
