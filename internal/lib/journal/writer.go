package journal

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const (
	// syncGap groups the syncs of cheap evaluations.
	syncGap = 100 * time.Millisecond
	// lockPatience covers a dead writer's child that is between fork and exec.
	lockPatience = time.Second
)

// Writer appends to a journal, whose lock it holds. It is safe for concurrent use.
type Writer struct {
	file     *os.File
	unsynced chan struct{}
	closing  chan struct{}
	syncer   sync.WaitGroup

	mu   sync.Mutex
	size int64
	err  error // the first failure, after which nothing is written
}

// Open locks the journal at path, creating it if need be, and passes each record
// to visit with its offset. If the journal is sound and belongs to start's
// problem, Open appends start. Otherwise it leaves the file as it was.
func Open(path string, start *Start, visit func(record Record, offset int64)) (*Writer, error) {
	file, err := os.OpenFile(filepath.Clean(path), os.O_RDWR|os.O_CREATE, 0o666) // the user's umask decides who reads
	if err != nil {
		return nil, &Error{path, err}
	}
	w := &Writer{file: file, unsynced: make(chan struct{}, 1), closing: make(chan struct{})}
	if err := w.resume(start, visit); err != nil {
		return nil, errors.Join(w.describe(err), file.Close())
	}
	w.syncer.Go(w.keepSynced)
	return w, nil
}

func (w *Writer) resume(start *Start, visit func(Record, int64)) error {
	if info, err := w.file.Stat(); err != nil || !info.Mode().IsRegular() {
		return cmp.Or(err, errors.New("not a regular file"))
	}
	if err := w.lock(); err != nil {
		return err
	}
	reader := NewReader(w.file)
	for {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		visit(record, reader.offset)
	}
	if err := reader.admit(&start.Problem); err != nil {
		return err
	}
	line, err := encode(start)
	if err != nil {
		return err
	}
	if reader.unterminated {
		line = append([]byte{'\n'}, line...)
	}
	w.size = reader.end
	if err := w.file.Truncate(w.size); err != nil {
		return err
	}
	if err := w.write(line); err != nil {
		return err
	}
	syncDirectory(filepath.Dir(w.file.Name()))
	return w.file.Sync()
}

func (w *Writer) lock() error {
	for deadline := time.Now().Add(lockPatience); time.Now().Before(deadline); time.Sleep(lockPatience / 20) {
		if locked, err := tryLock(w.file); locked || err != nil {
			return err
		}
	}
	return errors.New("another run is writing to it")
}

// syncDirectory makes a new file's name durable, on the systems that can.
func syncDirectory(path string) {
	if directory, err := os.Open(filepath.Clean(path)); err == nil {
		_ = directory.Sync()
		_ = directory.Close()
	}
}

// Append writes a record and returns its offset. From then on the record
// outlives the process; it reaches the disk with the next sync.
func (w *Writer) Append(record Record) (offset int64, err error) {
	line, err := encode(record)
	if err != nil {
		return 0, w.describe(err)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	offset = w.size
	if w.err == nil {
		w.err = w.write(line)
	}
	select {
	case w.unsynced <- struct{}{}:
	default:
	}
	return offset, w.describe(w.err)
}

// write adds a whole line or nothing.
func (w *Writer) write(line []byte) error {
	if _, err := w.file.WriteAt(line, w.size); err != nil {
		return errors.Join(err, w.file.Truncate(w.size))
	}
	w.size += int64(len(line))
	return nil
}

func (w *Writer) keepSynced() {
	for {
		select {
		case <-w.unsynced:
		case <-w.closing:
			return
		}
		err := w.file.Sync()
		w.mu.Lock()
		w.err = cmp.Or(w.err, err)
		w.mu.Unlock()
		select {
		case <-time.After(syncGap):
		case <-w.closing:
			return
		}
	}
}

// EvaluationAt reads back the evaluation at an offset from Open or Append.
func (w *Writer) EvaluationAt(offset int64) (*Evaluation, error) {
	line, err := bufio.NewReader(io.NewSectionReader(w.file, offset, math.MaxInt64-offset)).ReadBytes('\n')
	var record Record
	if err == nil {
		record, err = decode(line)
	}
	evaluation, found := record.(*Evaluation)
	if err != nil || !found {
		return nil, w.describe(errors.Join(fmt.Errorf("the evaluation at byte %d can no longer be read", offset), err))
	}
	return evaluation, nil
}

// Close syncs the journal and releases it. It returns the first failure of any write.
func (w *Writer) Close() error {
	close(w.closing)
	w.syncer.Wait()
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.describe(cmp.Or(w.err, w.file.Sync(), w.file.Close()))
}

func (w *Writer) describe(err error) error {
	if err == nil {
		return nil
	}
	return &Error{w.file.Name(), err}
}

// Error is any failure of a Writer.
type Error struct {
	path  string
	cause error
}

func (e *Error) Error() string {
	if failure, ok := errors.AsType[*fs.PathError](e.cause); ok {
		return fmt.Sprintf("journal %s: %v", e.path, failure.Err) // it would name the file again
	}
	return fmt.Sprintf("journal %s: %v", e.path, e.cause)
}

func (e *Error) Unwrap() error { return e.cause }
