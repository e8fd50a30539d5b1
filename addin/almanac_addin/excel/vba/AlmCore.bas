Attribute VB_Name = "AlmCore"
' What every ALM_ function goes through. Nothing here is particular to Excel: see AlmHost.
Option Explicit
Option Private Module

Public Const AlmValueError = 2015
Public Const AlmNotAvailable = 2042
Private Const Refused = "#ALM!"

' An argument as values. A range never crosses to Python, which therefore never calls back into the workbook.
Public Function AlmArg(given)
    If IsObject(given) Then
        AlmArg = RangeValues(given)
    Else
        AlmArg = given
    End If
End Function

' Kept apart from AlmArg: LibreOffice takes any argument that is followed by a dot for an object.
Private Function RangeValues(area)
    If area.Areas.Count > 1 Then
        RangeValues = Refused & "AREAS"
    Else
        RangeValues = AlmCells(Trimmed(area))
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
    If IsObject(given) Then
        AlmPlace = PlaceIfError(given)
    Else
        AlmPlace = given
    End If
End Function

Private Function PlaceIfError(area)
    PlaceIfError = 0
    If AlmShowsError(area.Cells(1, 1)) Then PlaceIfError = PlaceOf(area.Cells(1, 1))
End Function

Private Function PlaceOf(target) As String
    PlaceOf = Refused & "AT " & target.Address(True, True, 1, True) & target.Formula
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
