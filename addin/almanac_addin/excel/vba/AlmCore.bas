Attribute VB_Name = "AlmCore"
' What every ALM_ function goes through. Nothing here is particular to Excel: see AlmHost.
Option Explicit
Option Private Module

Public Const AlmValueError = 2015
Public Const AlmNotAvailable = 2042
Private Const Refused = "#ALM!"

' An argument as values. A range never crosses to Python, which therefore never calls back into the workbook.
Public Function AlmArg(given)
    If Not IsObject(given) Then
        AlmArg = given
    ElseIf given.Areas.Count > 1 Then
        AlmArg = Refused & "AREAS"
    Else
        AlmArg = AlmCells(Trimmed(given))
    End If
End Function

' A whole column, such as A:D, down to the last row in use.
Private Function Trimmed(area)
    Dim used
    Set Trimmed = area
    If area.Rows.Count < 65536 Then Exit Function
    If area.Rows.Count < area.Worksheet.Rows.Count Then Exit Function
    Set used = area.Worksheet.UsedRange
    Set Trimmed = area.Resize(used.Row + used.Rows.Count - 1)
End Function

' The argument of ALM_WHY: a cell that shows an error is named rather than read.
Public Function AlmPlace(given)
    If Not IsObject(given) Then
        AlmPlace = given
    ElseIf AlmShowsError(given.Cells(1, 1)) Then
        AlmPlace = PlaceOf(given.Cells(1, 1))
    Else
        AlmPlace = 0
    End If
End Function

Private Function PlaceOf(target) As String
    Dim book As String
    book = target.Worksheet.Parent.Name
    PlaceOf = Refused & "AT [" & book & "]" & target.Worksheet.Name & "!" & target.Address & target.Formula
End Function

' The first item is the function's name. A refusal is #VALUE!, and an engine out of reach is #N/A.
Public Function AlmCall(items)
    Dim result, reason As String
    On Error GoTo Unreachable
    result = AlmSend("cell", items)
    On Error GoTo 0
    If VarType(result) = vbString Then
        If result = Refused Then
            Locate
            result = AlmError(AlmValueError)
        End If
    End If
    AlmCall = result
    Exit Function
Unreachable:
    reason = Err.Description
    If items(0) = "ALM_WHY" Then
        AlmCall = Left(AlmUnreachable(reason), 255)
    Else
        AlmCall = AlmError(AlmNotAvailable)
    End If
End Function

' Tells Python which cell its latest message belongs to. A call from a macro has no cell.
Private Sub Locate()
    Dim ignored
    On Error Resume Next
    ignored = AlmSend("locate", Array(PlaceOf(AlmCaller())))
End Sub

Public Function AlmUnreachable(reason) As String
    AlmUnreachable = "Almanac cannot reach its Python engine. Close Excel and run installer\install.cmd again: " & _
        "it checks each link of the chain. The cause: " & reason
End Function
